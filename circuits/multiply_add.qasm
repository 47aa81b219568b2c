OPENQASM 3.0;
// qclarkson_description: 1
// about: "Sets `total` to 3 + 2 `word0` - `word1`."
include "stdgates.inc";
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
qubit[2] word0;
qubit[2] word1;
qubit[4] total;
qubit[1] work;
x word1[0];
x word1[1];
cx word1[0], total[0];
cx word1[1], total[1];
add word0[0], word0[1], total[1], total[2], total[3], work[0];
x word1[0];
x word1[1];
