OPENQASM 3.0;
// qclarkson_description: 1
// about: "One Grover iteration over the feasibility oracle, which always measures row 2."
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
gate feasibility q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10, q11, q12 {
  lookup q0, q1, q3, q4, q5, q6, q7, q11;
  multiply_add q3, q4, q5, q6, q7, q8, q9, q10, q11;
  compare q8, q9, q10, q2, q11, q12;
  multiply_add_dg q3, q4, q5, q6, q7, q8, q9, q10, q11;
  lookup q0, q1, q3, q4, q5, q6, q7, q11;
}
gate diffusion q0, q1 {
  h q0;
  x q0;
  z q1;
  cx q0, q1;
  z q1;
  x q0;
  h q0;
}
bit[2] row;
qubit[2] index;
qubit[1] flag;
qubit[2] a0;
qubit[1] a1;
qubit[2] rhs;
qubit[3] total;
qubit[2] work;
h index[0];
h index[1];
x flag[0];
h flag[0];
feasibility index[0], index[1], flag[0], a0[0], a0[1], a1[0], rhs[0], rhs[1], total[0], total[1], total[2], work[0], work[1];
h flag[0];
x flag[0];
diffusion index[0], index[1];
row[0] = measure index[0];
row[1] = measure index[1];
