"""The live page: `ros/` finds and asks the nodes, `loop/` and `arm/` say what to show of them,
`web/` serves it, and `page/` draws it with BokehJS.
"""
