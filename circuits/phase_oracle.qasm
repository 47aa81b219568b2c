OPENQASM 3.0;
// qclarkson_description: 1
// about: "The feasibility oracle, folded: flips the sign of row 2."
include "stdgates.inc";
qubit[2] index;
x index[0];
h index[1];
cx index[0], index[1];
h index[1];
x index[0];
