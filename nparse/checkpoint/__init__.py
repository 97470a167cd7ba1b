"""The checkpoint folder: JSON and safetensors, with nothing that can run code."""
