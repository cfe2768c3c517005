"""Writing a run's model as one ONNX file. `elnet.exported` reads such files."""
