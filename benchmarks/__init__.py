"""Speed and memory beside other tools. See docs/performance.md."""
