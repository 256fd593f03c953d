// The built-in gates beyond the primitives. Each has the exact matrix that
// Qiskit or Braket gives it, since a control makes its global phase visible.

// One qubit.
gate id a { }
gate i a { }
gate u0(length) a { }
gate U(theta, phi, lambda) a { p(lambda) a; ry(theta) a; p(phi) a; }
gate u(theta, phi, lambda) a { U(theta, phi, lambda) a; }
gate u3(theta, phi, lambda) a { U(theta, phi, lambda) a; }
gate u2(phi, lambda) a { U(pi/2, phi, lambda) a; }
gate r(theta, phi) a { rz(-phi) a; rx(theta) a; rz(phi) a; }

// Controlled.
gate cy a, b { ctrl @ y a, b; }
gate ch a, b { ctrl @ h a, b; }
gate cs a, b { ctrl @ s a, b; }
gate csdg a, b { ctrl @ sdg a, b; }
gate csx a, b { ctrl @ sx a, b; }
gate csxdg a, b { ctrl @ sxdg a, b; }
gate crx(theta) a, b { ctrl @ rx(theta) a, b; }
gate cry(theta) a, b { ctrl @ ry(theta) a, b; }
gate crz(theta) a, b { ctrl @ rz(theta) a, b; }
gate cp(theta) a, b { ctrl @ p(theta) a, b; }
gate cphase(theta) a, b { cp(theta) a, b; }
gate cu1(theta) a, b { cp(theta) a, b; }
gate cu3(theta, phi, lambda) a, b {
  p((lambda + phi)/2) a; rz((lambda - phi)/2) b;
  cx a, b; rz(-(lambda + phi)/2) b; ry(-theta/2) b;
  cx a, b; ry(theta/2) b; rz(phi) b;
}
gate cu(theta, phi, lambda, gamma) a, b { p(gamma) a; cu3(theta, phi, lambda) a, b; }
gate ccx a, b, c { ctrl(2) @ x a, b, c; }
gate ccz a, b, c { ctrl(2) @ z a, b, c; }
gate cswap a, b, c { ctrl @ swap a, b, c; }
gate c3x a, b, c, d { ctrl(3) @ x a, b, c, d; }
gate c3sqrtx a, b, c, d { ctrl(3) @ sx a, b, c, d; }
gate c4x a, b, c, d, e { ctrl(4) @ x a, b, c, d, e; }

// Toffoli gates up to relative phases.
gate rccx a, b, c { h c; t c; cx b, c; tdg c; cx a, c; t c; cx b, c; tdg c; h c; }
gate rc3x a, b, c, d {
  h d; t d; cx c, d; tdg d; h d;
  cx a, d; t d; cx b, d; tdg d; cx a, d; t d; cx b, d; tdg d;
  h d; t d; cx c, d; tdg d; h d;
}

// Interactions.
gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }
gate rxx(theta) a, b { cx a, b; rx(theta) a; cx a, b; }
gate ryy(theta) a, b { sx a; sx b; rzz(theta) a, b; sxdg a; sxdg b; }
gate rzx(theta) a, b { cz a, b; rx(theta) b; cz a, b; }
gate iswap a, b { s a; s b; h a; cx a, b; cx b, a; h b; }
gate dcx a, b { cx a, b; cx b, a; }

// Braket.
gate cv a, b { csx a, b; }
gate ccnot a, b, c { ccx a, b, c; }
gate cphaseshift(theta) a, b { cp(theta) a, b; }
gate cphaseshift00(theta) a, b { x b; negctrl @ p(theta) a, b; x b; }
gate cphaseshift01(theta) a, b { negctrl @ p(theta) a, b; }
gate cphaseshift10(theta) a, b { negctrl @ p(theta) b, a; }
gate xx(theta) a, b { rxx(theta) a, b; }
gate yy(theta) a, b { ryy(theta) a, b; }
gate zz(theta) a, b { rzz(theta) a, b; }
gate xy(theta) a, b { sx a; sx b; cx a, b; rx(-theta/2) a; rz(-theta/2) b; cx a, b; sxdg a; sxdg b; }
gate pswap(theta) a, b { cx a, b; p(theta) b; cx b, a; cx a, b; }
gate prx(theta, phi) a { r(theta, phi) a; }
gate gpi(phi) a { rz(-phi) a; x a; rz(phi) a; }
gate gpi2(phi) a { r(pi/2, phi) a; }
gate ms(phi0, phi1, theta) a, b { rz(-phi0) a; rz(-phi1) b; rxx(theta) a, b; rz(phi0) a; rz(phi1) b; }

// Quantinuum's, as tket writes them.
gate U1q(theta, phi) a { r(theta, phi) a; }
gate RZZ(theta) a, b { rzz(theta) a, b; }
gate ZZ a, b { rzz(pi/2) a, b; }
