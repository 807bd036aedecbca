"""This package draws a study's `Results`.

layout.py decides what goes on which axis, values.py picks the numbers, and figure.py hands each
panel to curves.py or maps.py.
"""
