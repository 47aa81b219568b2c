OPENQASM 3.0;
// qclarkson_description: 1
// about: "Flips `flag` for row 2, which (1, 1) violates."
include "stdgates.inc";
gate lookup q0, q1, q2, q3, q4, q5, q6, q7 {
  x q1;
  ccx q1, q0, q7;
  cx q7, q4;
  cx q7, q5;
  cx q1, q7;
  cx q7, q2;
  cx q7, q5;
  cx q1, q7;
  ccx q1, q0, q7;
  x q1;
  ccx q1, q0, q7;
  cx q7, q3;
  cx q7, q4;
  cx q7, q5;
  cx q7, q6;
  cx q1, q7;
  cx q7, q2;
  cx q7, q4;
  cx q1, q7;
  ccx q1, q0, q7;
}
gate add q0, q1, q2, q3, q4, q5 {
  cx q0, q2;
  cx q0, q5;
  ccx q5, q2, q0;
  cx q1, q3;
  cx q1, q0;
  ccx q0, q3, q1;
  cx q1, q4;
  ccx q0, q3, q1;
  cx q1, q0;
  cx q0, q3;
  ccx q5, q2, q0;
  cx q0, q5;
  cx q5, q2;
}
gate multiply_add q0, q1, q2, q3, q4, q5, q6, q7, q8 {
  cx q2, q5;
  add q0, q1, q5, q6, q7, q8;
  x q3;
  x q4;
  add q3, q4, q5, q6, q7, q8;
  x q3;
  x q4;
}
gate compare q0, q1, q2, q3, q4, q5 {
  ccx q1, q0, q4;
  cx q1, q4;
  cx q0, q4;
  ccx q2, q4, q5;
  cx q5, q3;
  ccx q2, q4, q5;
  cx q0, q4;
  cx q1, q4;
  ccx q1, q0, q4;
}
gate add_dg q0, q1, q2, q3, q4, q5 {
  cx q5, q2;
  cx q0, q5;
  ccx q5, q2, q0;
  cx q0, q3;
  cx q1, q0;
  ccx q0, q3, q1;
  cx q1, q4;
  ccx q0, q3, q1;
  cx q1, q0;
  cx q1, q3;
  ccx q5, q2, q0;
  cx q0, q5;
  cx q0, q2;
}
gate multiply_add_dg q0, q1, q2, q3, q4, q5, q6, q7, q8 {
  x q4;
  x q3;
  add_dg q3, q4, q5, q6, q7, q8;
  x q4;
  x q3;
  add_dg q0, q1, q5, q6, q7, q8;
  cx q2, q5;
}
qubit[2] index;
qubit[1] flag;
qubit[2] a0;
qubit[1] a1;
qubit[2] rhs;
qubit[3] total;
qubit[2] work;
lookup index[0], index[1], a0[0], a0[1], a1[0], rhs[0], rhs[1], work[0];
multiply_add a0[0], a0[1], a1[0], rhs[0], rhs[1], total[0], total[1], total[2], work[0];
compare total[0], total[1], total[2], flag[0], work[0], work[1];
multiply_add_dg a0[0], a0[1], a1[0], rhs[0], rhs[1], total[0], total[1], total[2], work[0];
lookup index[0], index[1], a0[0], a0[1], a1[0], rhs[0], rhs[1], work[0];
