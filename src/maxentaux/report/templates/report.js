// Draws the charts of the report as SVG. Text from the payload only ever enters the page as text nodes.
"use strict";

const payload = JSON.parse(document.getElementById("payload").textContent);
const MARGIN = { left: 54, right: 12, top: 8, bottom: 36 };
const TALLEST_LINE = 3; // times its average
const DASHES = { dashed: "6 4", dotted: "1.5 3" };

function add(parent, tag, attributes = {}, text = "") {
  const isHtml = tag === "div" || tag === "button";
  const node = isHtml ? document.createElement(tag) : document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function format(value, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e5);
  return (plain ? String(rounded) : rounded.toExponential().replace("e+", "e")).replaceAll("-", "−");
}

function linearTicks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.8 * rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

// Maps [low, high] to the pixels [start, end]: linearly, by the logarithm, or by asinh(x/stretch).
function makeScale(low, high, start, end, logarithmic, stretch, spacing) {
  const forward = logarithmic ? Math.log : stretch ? (x) => Math.asinh(x / stretch) : (x) => x;
  const back = logarithmic ? Math.exp : stretch ? (t) => stretch * Math.sinh(t) : (t) => t;
  const origin = forward(low), slope = (end - start) / (forward(high) - origin);
  const scale = (x) => start + slope * (forward(x) - origin);
  scale.invert = (pixel) => back(origin + (pixel - start) / slope);
  let candidates = linearTicks(low, high, Math.max(Math.abs(end - start) / (1.5 * spacing), 3));
  if (candidates.length < 3) candidates = linearTicks(low, high, 5);
  if ((logarithmic || stretch) && forward(high) - origin > 2) {
    const least = Math.floor(Math.log10(logarithmic ? low : stretch));
    const decades = Array.from({ length: 40 }, (_, k) => 10 ** (least + k));
    const factors = forward(high) - origin > 9 ? [1] : [1, 3];
    candidates = [0, ...factors.flatMap((factor) => decades.flatMap((x) => [factor * x, -factor * x]))];
  }
  scale.ticks = [];
  for (const tick of candidates.filter((x) => x >= low && x <= high)) {
    if (scale.ticks.every((other) => Math.abs(scale(other) - scale(tick)) > 0.6 * spacing)) scale.ticks.push(tick);
  }
  return scale;
}

// A pole, or a peak nearly as narrow, runs off the chart rather than flattening all else.
function withoutSpikes(values, average) {
  if (!average) return values;
  const tallest = TALLEST_LINE * Math.max(...average.map(Math.abs));
  return values.map((y) => Math.min(Math.max(y, -tallest), tallest));
}

class Plot {
  constructor(id, chart) {
    Object.assign(this, { id, chart, stretch: chart.stretch, cursor: null, onPick: null });
    this.home = chart.limits ?? [chart.x[0], chart.x.at(-1)];
    this.limits = this.home;
    this.hidden = new Set(chart.series.filter((series) => series.hidden).map((series) => series.label));
    this.box = document.getElementById(id).querySelector(".plot");
    this.readout = add(this.box, "div", { class: "readout" });
    this.svg = add(this.box, "svg", { role: "img", "aria-label": chart.title });
    this.addLegend();
    this.listen();
    this.draw();
    new ResizeObserver(() => this.box.clientWidth !== this.width && requestAnimationFrame(() => this.draw())).observe(this.box);
  }

  get visible() {
    return this.chart.series.filter((series) => !this.hidden.has(series.label));
  }

  addLegend() {
    const legend = add(this.box, "div", { class: "legend" });
    const labels = new Set(this.chart.series.map((series) => series.label));
    if (labels.size < 2 && !this.chart.named) return;
    for (const label of labels) {
      const series = this.chart.series.find((other) => other.label === label);
      const button = add(legend, "button", { type: "button", "aria-pressed": !this.hidden.has(label) });
      const dashes = DASHES[series.style];
      const stroke = { stroke: dashes ? "currentColor" : series.colour, "stroke-width": dashes ? 1.3 : 2.5 };
      add(add(button, "svg", { width: 18, height: 8 }), "path", { d: "M0,4H18", "stroke-dasharray": dashes ?? "none", ...stroke });
      button.append(label);
      button.addEventListener("click", () => {
        if (!this.hidden.delete(label)) this.hidden.add(label);
        button.setAttribute("aria-pressed", !this.hidden.has(label));
        this.draw();
      });
    }
  }

  // That of the curves in view, widened for their bands by at most a quarter on either side.
  yRange() {
    const inView = (values) => values.filter((y, k) => y !== null && this.chart.x[k] >= this.limits[0] && this.chart.x[k] <= this.limits[1]);
    const main = this.visible.some((series) => !series.secondary) ? this.visible.filter((series) => !series.secondary) : this.visible;
    const lines = main.flatMap((series) => withoutSpikes(inView(series.y), series.average && inView(series.average)));
    if (this.chart.log_y) {
      const positive = lines.filter((y) => y > 0);
      return positive.length ? [Math.min(...positive) / 1.5, Math.max(...positive) * 1.5] : [0.1, 10];
    }
    const ceiling = this.chart.ceiling ?? Infinity;
    lines.forEach((y, k) => (lines[k] = Math.min(Math.max(y, -ceiling), ceiling)));
    lines.push(...this.chart.rules.map(([y]) => y));
    if (this.chart.from_zero || !lines.length) lines.push(0);
    const bands = main.flatMap((series) => (series.band ?? []).flatMap(inView));
    const low = Math.min(...lines), high = Math.max(...lines), span = high - low || 4 * Math.max(0, ...bands) || 1;
    const bottom = Math.max(Math.min(low, ...bands), low - span / 4), top = Math.min(Math.max(high, ...bands), high + span / 4);
    return [bottom - 0.04 * span, top + 0.06 * span];
  }

  draw() {
    const { chart, svg } = this;
    const width = (this.width = this.box.clientWidth) || 600, height = Math.round(Math.min(Math.max(0.56 * width, 240), 360));
    const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
    const x = (this.x = makeScale(...this.limits, left, right, chart.log_x, this.stretch, 56));
    const y = makeScale(...this.yRange(), bottom, top, chart.log_y, null, 32);
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    for (const tick of x.ticks) {
      add(svg, "path", { class: "grid", d: `M${x(tick)},${top}V${bottom}` });
      add(svg, "text", { x: x(tick), y: bottom + 15, "text-anchor": "middle" }, format(tick, 6));
    }
    for (const tick of y.ticks) {
      add(svg, "path", { class: tick === 0 ? "axis" : "grid", d: `M${left},${y(tick)}H${right}` });
      add(svg, "text", { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }, format(tick, 6));
    }
    add(svg, "path", { class: "axis", d: `M${left},${top}V${bottom}H${right}` });
    add(svg, "text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, chart.xlabel);
    // A margin of a few pixels keeps the dots at the ends whole.
    add(add(svg, "clipPath", { id: `clip-${this.id}` }), "rect", { x: left - 3, y: top, width: right - left + 6, height: bottom - top });
    const area = add(svg, "g", { "clip-path": `url(#clip-${this.id})` });
    for (const series of this.visible) this.drawSeries(add(area, "g", { class: "series" }), series, x, y);
    for (const series of this.visible) this.markClipped(series, x, y, top, bottom);
    for (const [value, label] of chart.rules) {
      add(area, "path", { class: "rule", d: `M${left},${y(value)}H${right}` });
      add(area, "text", { x: right - 4, y: y(value) + (value < 0 ? -6 : 15), "text-anchor": "end" }, label);
    }
    for (const [value, label] of chart.marks) {
      add(area, "path", { class: "rule", d: `M${x(value)},${top}V${bottom}` });
      const side = x(value) > right - 70 ? -1 : 1;
      add(area, "text", { x: x(value) + 5 * side, y: (top + 3 * bottom) / 4 - (chart.log_y ? 30 : 0), "text-anchor": side > 0 ? "start" : "end" }, label);
    }
    if (this.cursor) add(area, "circle", { class: "cursor", cx: x(this.cursor[0]), cy: y(this.cursor[1]), r: 5 });
    this.selection = add(area, "rect", { class: "selection", x: left, y: top, width: 0, height: bottom - top });
  }

  // A triangle on the frame, at the extreme of each stretch of a line that leaves it.
  markClipped(series, x, y, top, bottom) {
    if (series.secondary || this.chart.log_y) return;
    for (const [edge, sign] of [[top, -1], [bottom, 1]]) {
      const beyond = series.y.map((value) => (value === null ? 0 : sign * (y(value) - edge)));
      let tip = null;
      [...beyond, 0].forEach((distance, k) => {
        const inView = this.chart.x[k] >= this.limits[0] && this.chart.x[k] <= this.limits[1];
        if (distance > 0 && inView) return (tip = tip === null || distance > beyond[tip] ? k : tip);
        if (tip !== null) add(this.svg, "path", { class: "clipped", d: `M${x(this.chart.x[tip]) - 4},${edge}h8l-4,${7 * sign}z`, fill: series.colour });
        tip = null;
      });
    }
  }

  drawSeries(group, series, x, y) {
    const pixel = (value) => Math.min(Math.max(value, -1e5), 1e5).toFixed(1);
    const points = (values) => values.flatMap((value, k) => (value === null ? [] : [`${pixel(x(this.chart.x[k]))},${pixel(y(value))}`]));
    const line = points(series.y), stroke = { fill: "none", stroke: series.colour, "stroke-linejoin": "round" };
    if (!line.length) return;
    if (series.style === "error bars") {
      const [lows, highs] = series.band.map(points);
      add(group, "path", { d: lows.map((low, k) => `M${low}L${highs[k]}`).join(""), ...stroke, "stroke-width": 1.3 });
    } else if (series.band) {
      const outline = [...points(series.band[0]), ...points(series.band[1]).reverse()];
      add(group, "polygon", { points: outline.join(" "), fill: series.colour, opacity: 0.2 });
    }
    if (series.average) {
      add(group, "path", { class: "average", d: `M${points(series.average).join("L")}`, ...stroke, "stroke-width": 0.7 });
    }
    if (series.style.endsWith("limits")) {
      const sign = series.style === "upper limits" ? 1 : -1;
      add(group, "path", { d: line.map((point) => `M${point}m-4,0h8l-4,${7 * sign}z`).join(""), ...stroke });
    } else if (series.style === "dots" || series.style === "error bars") {
      const size = line.length > 150 ? 3.2 : 5;
      add(group, "path", { d: line.map((point) => `M${point}h0`).join(""), ...stroke, "stroke-width": size, "stroke-linecap": "round", opacity: 0.6 });
    } else if (series.style === "crosses") {
      // One for each square of 8 pixels, or a long tail would merge into a bold line.
      const apart = new Map(line.map((point) => [String(point.split(",").map((value) => Math.round(value / 8))), point]));
      const crosses = [...apart.values()].map((point) => `M${point}m-2.5,-2.5l5,5m-5,0l5,-5`);
      add(group, "path", { class: "crosses", d: crosses.join(""), ...stroke, opacity: 0.7 });
    } else if (series.style === "bars") {
      add(group, "path", { d: line.map((point) => `M${point}V${y(0)}`).join(""), ...stroke, "stroke-width": Math.min(0.6 * (x(1) - x(0)), 12) });
    } else {
      const dashes = DASHES[series.style];
      add(group, "path", { class: "curve", d: `M${line.join("L")}`, ...stroke, "stroke-width": dashes ? 1.2 : 1.7, "stroke-dasharray": dashes ?? "none" });
    }
  }

  listen() {
    const position = (event) => event.clientX - this.svg.getBoundingClientRect().left;
    const nearest = (pixel) => {
      const distances = this.chart.x.map((value) => Math.abs(this.x(value) - pixel));
      return distances.indexOf(Math.min(...distances));
    };
    let start = null;
    this.svg.addEventListener("pointerdown", (event) => {
      start = position(event);
      this.svg.setPointerCapture(event.pointerId);
      this.onPick?.(nearest(start));
    });
    this.svg.addEventListener("pointermove", (event) => {
      const pixel = position(event), k = nearest(pixel);
      const values = this.visible.filter((series) => series.y[k] !== null).map((series) => `${series.label}: ${format(series.y[k], 3)}`);
      this.readout.textContent = [`${this.chart.xlabel} = ${format(this.chart.x[k])}`, ...values].join("    ");
      if (start === null) return;
      if (this.onPick) return this.onPick(k);
      this.selection.setAttribute("x", Math.min(start, pixel));
      this.selection.setAttribute("width", Math.abs(pixel - start));
    });
    this.svg.addEventListener("pointerup", (event) => {
      const ends = [start ?? position(event), position(event)].sort((a, b) => a - b), zoomed = ends.map(this.x.invert);
      start = null;
      this.selection.setAttribute("width", 0);
      if (this.onPick || ends[1] - ends[0] < 6 || zoomed[1] - zoomed[0] < 1e-5 * Math.abs(zoomed[0])) return;
      this.limits = zoomed;
      this.draw();
    });
    this.svg.addEventListener("pointercancel", () => (start = null));
    this.svg.addEventListener("pointerleave", () => (this.readout.textContent = ""));
    this.svg.addEventListener("dblclick", () => {
      this.limits = this.home;
      this.draw();
    });
  }
}

function connectSlider(scan, spectrum, misfit) {
  const slider = document.getElementById("alpha");
  const show = (step) => {
    slider.value = step;
    scan.curves[step].forEach((values, k) => (spectrum.chart.series[k].y = values));
    misfit.cursor = [scan.alpha[step], scan.chi2[step]];
    const chosen = step === scan.chosen ? " (chosen)" : "";
    document.getElementById("alpha-value").textContent = `α = ${format(scan.alpha[step], 3)}, χ² = ${format(scan.chi2[step])}${chosen}`;
    spectrum.draw();
    misfit.draw();
  };
  slider.max = scan.alpha.length - 1;
  slider.addEventListener("input", () => show(Number(slider.value)));
  document.getElementById("alpha-reset").addEventListener("click", () => show(scan.chosen));
  misfit.onPick = show;
  show(scan.chosen);
}

const plots = Object.fromEntries(Object.entries(payload.charts).map(([id, chart]) => [id, new Plot(id, chart)]));
if (payload.scan) connectSlider(payload.scan, plots["alpha-0"], plots["alpha-1"]);
document.getElementById("stretch")?.addEventListener("change", (event) => {
  for (const plot of Object.values(plots).filter((own) => own.chart.on_real_axis)) {
    plot.stretch = event.target.checked ? 5 * payload.temperature : null;
    plot.draw();
  }
});
