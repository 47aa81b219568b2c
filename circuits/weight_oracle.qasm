OPENQASM 3.0;
// qclarkson_description: 1
// about: "Loads the row once, tests (1, 1) and (0, 3) on it, and marks it by its weight."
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
gate feasibility q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10 {
  multiply_add q0, q1, q2, q3, q4, q6, q7, q8, q9;
  compare q6, q7, q8, q5, q9, q10;
  multiply_add_dg q0, q1, q2, q3, q4, q6, q7, q8, q9;
}
gate add_2 q0, q1, q2, q3 {
  cx q0, q1;
  cx q0, q3;
  ccx q3, q1, q0;
  cx q0, q2;
  ccx q3, q1, q0;
  cx q0, q3;
  cx q3, q1;
}
gate multiply_add_2 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9 {
  x q2;
  cx q2, q5;
  x q3;
  x q4;
  add q3, q4, q5, q6, q7, q9;
  x q2;
  add_2 q2, q7, q8, q9;
  x q3;
  x q4;
}
gate compare_2 q0, q1, q2, q3, q4, q5, q6 {
  ccx q2, q1, q5;
  ccx q3, q5, q6;
  cx q3, q6;
  cx q5, q6;
  cx q6, q4;
  cx q5, q6;
  cx q3, q6;
  ccx q3, q5, q6;
  ccx q2, q1, q5;
}
gate add_dg_2 q0, q1, q2, q3 {
  cx q3, q1;
  cx q0, q3;
  ccx q3, q1, q0;
  cx q0, q2;
  ccx q3, q1, q0;
  cx q0, q3;
  cx q0, q1;
}
gate multiply_add_dg_2 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9 {
  x q4;
  x q3;
  add_dg_2 q2, q7, q8, q9;
  x q2;
  add_dg q3, q4, q5, q6, q7, q9;
  x q4;
  x q3;
  cx q2, q5;
  x q2;
}
gate feasibility_2 q0, q1, q2, q3, q4, q5, q6, q7, q8, q9, q10, q11 {
  multiply_add_2 q0, q1, q2, q3, q4, q6, q7, q8, q9, q10;
  compare_2 q6, q7, q8, q9, q5, q10, q11;
  multiply_add_dg_2 q0, q1, q2, q3, q4, q6, q7, q8, q9, q10;
}
gate thresholds q0, q1, q2, q3, q4 {
  x q1;
  ccx q1, q0, q4;
  cx q1, q4;
  cx q4, q3;
  cx q1, q4;
  ccx q1, q0, q4;
  x q1;
  ccx q1, q0, q4;
  cx q1, q4;
  cx q4, q2;
  cx q1, q4;
  ccx q1, q0, q4;
}
gate multiply_add_3 q0, q1, q2, q3, q4, q5, q6, q7 {
  cx q0, q4;
  add_2 q1, q4, q5, q7;
  add q2, q3, q4, q5, q6, q7;
}
gate compare_3 q0, q1, q2, q3, q4, q5 {
  ccx q1, q0, q4;
  ccx q2, q4, q5;
  cx q2, q5;
  cx q4, q5;
  cx q5, q3;
  cx q4, q5;
  cx q2, q5;
  ccx q2, q4, q5;
  ccx q1, q0, q4;
}
gate multiply_add_dg_3 q0, q1, q2, q3, q4, q5, q6, q7 {
  add_dg q2, q3, q4, q5, q6, q7;
  add_dg_2 q1, q4, q5, q7;
  cx q0, q4;
}
qubit[2] index;
qubit[1] flag;
qubit[2] a0;
qubit[1] a1;
qubit[2] rhs;
qubit[1] violated0;
qubit[1] violated1;
qubit[2] threshold;
qubit[3] total;
qubit[6] work;
lookup index[0], index[1], a0[0], a0[1], a1[0], rhs[0], rhs[1], work[0];
feasibility a0[0], a0[1], a1[0], rhs[0], rhs[1], violated0[0], work[0], work[1], work[2], work[3], work[4];
feasibility_2 a0[0], a0[1], a1[0], rhs[0], rhs[1], violated1[0], work[0], work[1], work[2], work[3], work[4], work[5];
thresholds index[0], index[1], threshold[0], threshold[1], work[0];
multiply_add_3 violated0[0], violated1[0], threshold[0], threshold[1], total[0], total[1], total[2], work[0];
compare_3 total[0], total[1], total[2], flag[0], work[0], work[1];
multiply_add_dg_3 violated0[0], violated1[0], threshold[0], threshold[1], total[0], total[1], total[2], work[0];
thresholds index[0], index[1], threshold[0], threshold[1], work[0];
feasibility_2 a0[0], a0[1], a1[0], rhs[0], rhs[1], violated1[0], work[0], work[1], work[2], work[3], work[4], work[5];
feasibility a0[0], a0[1], a1[0], rhs[0], rhs[1], violated0[0], work[0], work[1], work[2], work[3], work[4];
lookup index[0], index[1], a0[0], a0[1], a1[0], rhs[0], rhs[1], work[0];
