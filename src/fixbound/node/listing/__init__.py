"""A dense node whose points are collected, not only bettered."""
