"""Writing a run's model as one ONNX file, which `elnet.runtime` reads.

Start reading at `export_run`. The folder is not called ``export``, as that would hide the
function `elnet.export`.
"""
