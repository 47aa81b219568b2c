OPENQASM 3.0;
// qclarkson_description: 1
// about: "Reflects about the uniform superposition."
include "stdgates.inc";
qubit[3] index;
h index[0];
h index[1];
x index[0];
x index[1];
z index[2];
ccx index[0], index[1], index[2];
z index[2];
x index[0];
x index[1];
h index[0];
h index[1];
