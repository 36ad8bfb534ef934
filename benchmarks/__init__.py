"""Speed and memory, measured against honestly tuned baselines. Run with `./run bench`."""
