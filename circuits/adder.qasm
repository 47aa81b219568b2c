OPENQASM 3.0;
// qclarkson_description: 1
// about: "Adds `addend` to `total`, modulo 8."
include "stdgates.inc";
qubit[2] addend;
qubit[3] total;
qubit[1] work;
cx addend[0], total[0];
cx addend[0], work[0];
ccx work[0], total[0], addend[0];
cx addend[1], total[1];
cx addend[1], addend[0];
ccx addend[0], total[1], addend[1];
cx addend[1], total[2];
ccx addend[0], total[1], addend[1];
cx addend[1], addend[0];
cx addend[0], total[1];
ccx work[0], total[0], addend[0];
cx addend[0], work[0];
cx work[0], total[0];
