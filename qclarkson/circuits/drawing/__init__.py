"""Circuits drawn as text or as an image, with a wire for each register or for each qubit.

`diagram` decides what a drawing shows, `layout` where each box goes, and `text` and `image` how it
looks. Qiskit's drawers have no wire for a whole register, and would build every block.
"""
