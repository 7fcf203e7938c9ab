"""What a function stands for, which decides the physical quantities that follow from its spectrum.

Each kind is a subclass of `plain.Plain`, listed in `choice.KINDS`. To report
a new number, add it in the kind's `add_findings`; a series then has it too.
To report a new function of frequency, subclass `plain.Quantity`
beside the kind and name it in the kind's `quantities`: it then has its table,
its charts and its place in the figure.
"""
