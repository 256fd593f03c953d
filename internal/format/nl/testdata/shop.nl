g3 1 1 0	# problem shop
 8 2 1 1 0 	# vars, constraints, objectives, ranges, eqns
 1 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 2 5 2 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 1 1 2 0 3 	# discrete variables: binary, integer, nonlinear (b,c,o)
 8 8 	# nonzeros in Jacobian, obj. gradient
 1 4	# max name lengths: constraints, variables
 1 0 0 0 1	# common exprs: b,c,o,c1,o1
S0 4 sosno
0 1
1 1
2 1
3 1
S0 4 ref
0 1
1 2
2 3
3 4
V8 0 0	#nl(e)
o2	#*
v0	#x[0]
v1	#x[1]
C0	#c
v8	#nl(e)
C1	#d
n0
V9 1 3	#e
3 2
o0	#+
v8	#nl(e)
n1
O0 1	#o
o0	#+
o54	# sumlist
3	# (n)
o2	#*
o2	#*
o2	#*
n3
v0	#x[0]
v1	#x[1]
v2	#x[2]
o5	#^
v9	#e
n2
o2	#*
n-0.25
o5	#^
o0	#+
v4	#k
n-1
n2
n7.0
x0	# initial guess
r	#2 ranges (rhs's)
1 3	#c
0 0 2	#d
b	#8 bounds (on variables)
0 0 1	#x[0]
0 0 1	#x[1]
0 0 1	#x[2]
0 0 1	#x[3]
0 -1 3	#k
0 0 2.5	#y
0 0 1	#b
0 0 2	#n
k7	#intermediate Jacobian column lengths
1
2
3
4
5
6
7
J0 5	#c
0 0
1 0
3 2
5 1
7 0.5
J1 3	#d
2 1
4 1
6 1
G0 8	#o
0 0
1 0
2 0
3 0
4 0
5 1
6 -1
7 1
