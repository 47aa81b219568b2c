OPENQASM 3.0;
// qclarkson_description: 1
// about: "Reflects about the uniform superposition of rows 0 to 4."
include "stdgates.inc";
gate ch_o0 q0, q1 {
  x q0;
  ch q0, q1;
  x q0;
}
qubit[3] index;
ch_o0 index[2], index[1];
ch_o0 index[2], index[0];
ry(2.214297435588181) index[2];
x index[2];
x index[0];
x index[1];
x index[2];
h index[2];
ccx index[0], index[1], index[2];
h index[2];
x index[0];
x index[1];
x index[2];
x index[2];
ry(-2.214297435588181) index[2];
ch_o0 index[2], index[0];
ch_o0 index[2], index[1];
