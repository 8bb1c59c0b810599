Model status
Optimal

# Primal solution values
Feasible
Objective 443
Objective_bound 443
MIP_rel_gap 0
# Columns -36 sparse
u_1e5.van.1_1 1 0
x_1e5.van.1_1_start_Muller.Sohne.2_t0100 1 8
x_1e5.van.1_1_Muller.Sohne.2_in_site3_t0200 1 14
u_1e5.van.2_1 1 29
x_1e5.van.2_1_out_site3_end.2_t0300 1 35
x_1e5.van.2_1_end.2_Muller.Sohne.2_t0400 1 41
x_1e5.van.2_1_Muller.Sohne.2_end_site3_t0500 1 55
y_1e5.van.2_1_end.2_t0300 1 57
Zprod_Muller.Sohne.2_end.2 2 58
y_1e5.van.1_1_Muller.Sohne.2_t0100 1 76
y_1e5.van.1_1_in_site3_t0200 1 82
x_1e5.van.1_1_in_site3_end_site3_t0300 1 86
b_1e5.van.1_1_site3_Muller.Sohne.2_end.2_t0200 5 92
y_1e5.van.1_1_end_site3_t0300 1 96
w_1e5.van.1_1_end_site3_t0300 1 102
w_1e5.van.1_1_end_site3_t0400 1 103
w_1e5.van.1_1_end_site3_t0500 1 104
x_1e5.van.2_1_start_out_site3_t0200 1 106
y_1e5.van.2_1_out_site3_t0200 1 108
c_1e5.van.2_1_site3_Muller.Sohne.2_end.2_t0200 5 112
q_1e5.van.2_1_Muller.Sohne.2_end.2_t0300 5 119
y_1e5.van.2_1_Muller.Sohne.2_t0400 1 122
y_1e5.van.2_1_end_site3_t0500 1 143
w_1e5.van.2_1_end_site3_t0500 1 149
a_1e5.van.1_1_Muller.Sohne.2_end.2_t0100 5 154
l_1e5.van.1_1_t0100 50 160
l_1e5.van.1_1_t0200 50 161
l_1e5.van.1_1_t0300 50 162
l_1e5.van.1_1_t0400 50 163
l_1e5.van.1_1_t0500 50 164
pal_e_1e5.van.2_1_Muller.Sohne.2_end.2_t0300 12 167
pal_f_1e5.van.2_1_Muller.Sohne.2_t0400 12 173
l_1e5.van.2_1_t0200 50 176
l_1e5.van.2_1_t0300 12 177
sumb_site3_Muller.Sohne.2_end.2_t0200 5 181
sumc_site3_Muller.Sohne.2_end.2_t0200 5 183
