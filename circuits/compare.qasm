OPENQASM 3.0;
// qclarkson_description: 1
// about: "Flips `flag` if `value` > 4."
include "stdgates.inc";
qubit[3] value;
qubit[1] flag;
qubit[2] work;
ccx value[1], value[0], work[0];
cx value[1], work[0];
cx value[0], work[0];
ccx value[2], work[0], work[1];
cx work[1], flag[0];
ccx value[2], work[0], work[1];
cx value[0], work[0];
cx value[1], work[0];
ccx value[1], value[0], work[0];
