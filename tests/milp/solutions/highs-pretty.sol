Columns
    Index Status        Lower        Upper       Primal         Dual  Type        Name
        0                   0            1            1               Integer     u_1e5.van.1_1
        1                   0            1            0               Integer     x_1e5.van.1_1_start_end.2_t0100
        2                   0            1           -0               Integer     x_1e5.van.1_1_start_end.2_t0200
        3                   0            1           -0               Integer     x_1e5.van.1_1_start_end.2_t0300
        4                   0            1           -0               Integer     x_1e5.van.1_1_out_site3_end.2_t0100
        5                   0            1           -0               Integer     x_1e5.van.1_1_out_site3_end.2_t0200
        6                   0            1           -0               Integer     x_1e5.van.1_1_out_site3_end.2_t0300
        7                   0            1           -0               Integer     x_1e5.van.1_1_start_Muller.Sohne.2_t0000
        8                   0            1            1               Integer     x_1e5.van.1_1_start_Muller.Sohne.2_t0100
        9                   0            1           -0               Integer     x_1e5.van.1_1_start_Muller.Sohne.2_t0400
       10                   0            1           -0               Integer     x_1e5.van.1_1_end.2_Muller.Sohne.2_t0000
       11                   0            1           -0               Integer     x_1e5.van.1_1_end.2_Muller.Sohne.2_t0100
       12                   0            1           -0               Integer     x_1e5.van.1_1_end.2_Muller.Sohne.2_t0400
       13                   0            1           -0               Integer     x_1e5.van.1_1_Muller.Sohne.2_in_site3_t0100
       14                   0            1            1               Integer     x_1e5.van.1_1_Muller.Sohne.2_in_site3_t0200
       15                   0            1           -0               Integer     x_1e5.van.1_1_end.2_end_site3_t0000
       16                   0            1           -0               Integer     x_1e5.van.1_1_end.2_end_site3_t0100
       17                   0            1           -0               Integer     x_1e5.van.1_1_end.2_end_site3_t0200
       18                   0            1           -0               Integer     x_1e5.van.1_1_end.2_end_site3_t0300
       19                   0            1           -0               Integer     x_1e5.van.1_1_end.2_end_site3_t0400
       20                   0            1           -0               Integer     x_1e5.van.1_1_end.2_end_site3_t0500
       21                   0            1           -0               Integer     x_1e5.van.1_1_Muller.Sohne.2_end_site3_t0000
       22                   0            1           -0               Integer     x_1e5.van.1_1_Muller.Sohne.2_end_site3_t0100
       23                   0            1           -0               Integer     x_1e5.van.1_1_Muller.Sohne.2_end_site3_t0200
       24                   0            1           -0               Integer     x_1e5.van.1_1_Muller.Sohne.2_end_site3_t0300
       25                   0            1           -0               Integer     x_1e5.van.1_1_Muller.Sohne.2_end_site3_t0400
       26                   0            1            0               Integer     x_1e5.van.1_1_Muller.Sohne.2_end_site3_t0500
       27                   0            1            0               Integer     y_1e5.van.1_1_end.2_t0200
       28                   0            1            0               Integer     y_1e5.van.1_1_end.2_t0300
       29                   0            1            1               Integer     u_1e5.van.2_1
       30                   0            1            0               Integer     x_1e5.van.2_1_start_end.2_t0100
       31                   0            1           -0               Integer     x_1e5.van.2_1_start_end.2_t0200
       32                   0            1           -0               Integer     x_1e5.van.2_1_start_end.2_t0300
       33                   0            1           -0               Integer     x_1e5.van.2_1_out_site3_end.2_t0100
       34                   0            1           -0               Integer     x_1e5.van.2_1_out_site3_end.2_t0200
       35                   0            1            1               Integer     x_1e5.van.2_1_out_site3_end.2_t0300
       36                   0            1           -0               Integer     x_1e5.van.2_1_start_Muller.Sohne.2_t0000
       37                   0            1            0               Integer     x_1e5.van.2_1_start_Muller.Sohne.2_t0100
       38                   0            1           -0               Integer     x_1e5.van.2_1_start_Muller.Sohne.2_t0400
       39                   0            1           -0               Integer     x_1e5.van.2_1_end.2_Muller.Sohne.2_t0000
       40                   0            1           -0               Integer     x_1e5.van.2_1_end.2_Muller.Sohne.2_t0100
       41                   0            1            1               Integer     x_1e5.van.2_1_end.2_Muller.Sohne.2_t0400
       42                   0            1           -0               Integer     x_1e5.van.2_1_Muller.Sohne.2_in_site3_t0100
       43                   0            1            0               Integer     x_1e5.van.2_1_Muller.Sohne.2_in_site3_t0200
       44                   0            1           -0               Integer     x_1e5.van.2_1_end.2_end_site3_t0000
       45                   0            1           -0               Integer     x_1e5.van.2_1_end.2_end_site3_t0100
       46                   0            1           -0               Integer     x_1e5.van.2_1_end.2_end_site3_t0200
       47                   0            1           -0               Integer     x_1e5.van.2_1_end.2_end_site3_t0300
       48                   0            1           -0               Integer     x_1e5.van.2_1_end.2_end_site3_t0400
       49                   0            1           -0               Integer     x_1e5.van.2_1_end.2_end_site3_t0500
       50                   0            1           -0               Integer     x_1e5.van.2_1_Muller.Sohne.2_end_site3_t0000
       51                   0            1           -0               Integer     x_1e5.van.2_1_Muller.Sohne.2_end_site3_t0100
       52                   0            1           -0               Integer     x_1e5.van.2_1_Muller.Sohne.2_end_site3_t0200
       53                   0            1           -0               Integer     x_1e5.van.2_1_Muller.Sohne.2_end_site3_t0300
       54                   0            1           -0               Integer     x_1e5.van.2_1_Muller.Sohne.2_end_site3_t0400
       55                   0            1            1               Integer     x_1e5.van.2_1_Muller.Sohne.2_end_site3_t0500
       56                   0            1            0               Integer     y_1e5.van.2_1_end.2_t0200
       57                   0            1            1               Integer     y_1e5.van.2_1_end.2_t0300
       58                   0            7            2               Continuous  Zprod_Muller.Sohne.2_end.2
       59                   0           12           -0               Continuous  Zpal_Muller.Sohne.2
       60                   0            1            0               Integer     x_1e5.van.1_1_start_out_site3_t0100
       61                   0            1            0               Integer     x_1e5.van.1_1_start_out_site3_t0200
       62                   0            1            0               Integer     y_1e5.van.1_1_out_site3_t0100
       63                   0            1            0               Integer     y_1e5.van.1_1_out_site3_t0200
       64                   0            1            0               Continuous  w_1e5.van.1_1_out_site3_t0100
       65                   0            1            0               Continuous  w_1e5.van.1_1_out_site3_t0200
       66                   0            5            0               Integer     c_1e5.van.1_1_site3_Muller.Sohne.2_end.2_t0100
       67                   0            5            0               Integer     c_1e5.van.1_1_site3_Muller.Sohne.2_end.2_t0200
       68                   0            1            0               Integer     y_1e5.van.1_1_end.2_t0100
       69                   0            1            0               Continuous  w_1e5.van.1_1_end.2_t0100
       70                   0            1            0               Continuous  w_1e5.van.1_1_end.2_t0200
       71                   0            1            0               Continuous  w_1e5.van.1_1_end.2_t0300
       72                   0            5           -0               Integer     q_1e5.van.1_1_Muller.Sohne.2_end.2_t0100
       73                   0            5           -0               Integer     q_1e5.van.1_1_Muller.Sohne.2_end.2_t0200
       74                   0            5            0               Integer     q_1e5.van.1_1_Muller.Sohne.2_end.2_t0300
       75                   0            1            0               Integer     y_1e5.van.1_1_Muller.Sohne.2_t0000
       76                   0            1            1               Integer     y_1e5.van.1_1_Muller.Sohne.2_t0100
       77                   0            1            0               Integer     y_1e5.van.1_1_Muller.Sohne.2_t0400
       78                   0            1            0               Continuous  w_1e5.van.1_1_Muller.Sohne.2_t0000
       79                   0            1            0               Continuous  w_1e5.van.1_1_Muller.Sohne.2_t0100
       80                   0            1            0               Continuous  w_1e5.van.1_1_Muller.Sohne.2_t0400
       81                   0            1           -0               Integer     y_1e5.van.1_1_in_site3_t0100
       82                   0            1            1               Integer     y_1e5.van.1_1_in_site3_t0200
       83                   0            1           -0               Integer     x_1e5.van.1_1_in_site3_end_site3_t0000
       84                   0            1           -0               Integer     x_1e5.van.1_1_in_site3_end_site3_t0100
       85                   0            1           -0               Integer     x_1e5.van.1_1_in_site3_end_site3_t0200
       86                   0            1            1               Integer     x_1e5.van.1_1_in_site3_end_site3_t0300
       87                   0            1           -0               Integer     x_1e5.van.1_1_in_site3_end_site3_t0400
       88                   0            1           -0               Integer     x_1e5.van.1_1_in_site3_end_site3_t0500
       89                   0            1            0               Continuous  w_1e5.van.1_1_in_site3_t0100
       90                   0            1            0               Continuous  w_1e5.van.1_1_in_site3_t0200
       91                   0            5           -0               Integer     b_1e5.van.1_1_site3_Muller.Sohne.2_end.2_t0100
       92                   0            5            5               Integer     b_1e5.van.1_1_site3_Muller.Sohne.2_end.2_t0200
       93                   0            1            0               Integer     y_1e5.van.1_1_end_site3_t0000
       94                   0            1            0               Integer     y_1e5.van.1_1_end_site3_t0100
       95                   0            1            0               Integer     y_1e5.van.1_1_end_site3_t0200
       96                   0            1            1               Integer     y_1e5.van.1_1_end_site3_t0300
       97                   0            1            0               Integer     y_1e5.van.1_1_end_site3_t0400
       98                   0            1            0               Integer     y_1e5.van.1_1_end_site3_t0500
       99                   0            1            0               Continuous  w_1e5.van.1_1_end_site3_t0000
      100                   0            1            0               Continuous  w_1e5.van.1_1_end_site3_t0100
      101                   0            1            0               Continuous  w_1e5.van.1_1_end_site3_t0200
      102                   0            1            1               Continuous  w_1e5.van.1_1_end_site3_t0300
      103                   0            1            1               Continuous  w_1e5.van.1_1_end_site3_t0400
      104                   0            1            1               Continuous  w_1e5.van.1_1_end_site3_t0500
      105                   0            1            0               Integer     x_1e5.van.2_1_start_out_site3_t0100
      106                   0            1            1               Integer     x_1e5.van.2_1_start_out_site3_t0200
      107                   0            1            0               Integer     y_1e5.van.2_1_out_site3_t0100
      108                   0            1            1               Integer     y_1e5.van.2_1_out_site3_t0200
      109                   0            1            0               Continuous  w_1e5.van.2_1_out_site3_t0100
      110                   0            1            0               Continuous  w_1e5.van.2_1_out_site3_t0200
      111                   0            5           -0               Integer     c_1e5.van.2_1_site3_Muller.Sohne.2_end.2_t0100
      112                   0            5            5               Integer     c_1e5.van.2_1_site3_Muller.Sohne.2_end.2_t0200
      113                   0            1            0               Integer     y_1e5.van.2_1_end.2_t0100
      114                   0            1            0               Continuous  w_1e5.van.2_1_end.2_t0100
      115                   0            1            0               Continuous  w_1e5.van.2_1_end.2_t0200
      116                   0            1            0               Continuous  w_1e5.van.2_1_end.2_t0300
      117                   0            5           -0               Integer     q_1e5.van.2_1_Muller.Sohne.2_end.2_t0100
      118                   0            5           -0               Integer     q_1e5.van.2_1_Muller.Sohne.2_end.2_t0200
      119                   0            5            5               Integer     q_1e5.van.2_1_Muller.Sohne.2_end.2_t0300
      120                   0            1            0               Integer     y_1e5.van.2_1_Muller.Sohne.2_t0000
      121                   0            1            0               Integer     y_1e5.van.2_1_Muller.Sohne.2_t0100
      122                   0            1            1               Integer     y_1e5.van.2_1_Muller.Sohne.2_t0400
      123                   0            1            0               Continuous  w_1e5.van.2_1_Muller.Sohne.2_t0000
      124                   0            1            0               Continuous  w_1e5.van.2_1_Muller.Sohne.2_t0100
      125                   0            1            0               Continuous  w_1e5.van.2_1_Muller.Sohne.2_t0400
      126                   0            1           -0               Integer     y_1e5.van.2_1_in_site3_t0100
      127                   0            1            0               Integer     y_1e5.van.2_1_in_site3_t0200
      128                   0            1           -0               Integer     x_1e5.van.2_1_in_site3_end_site3_t0000
      129                   0            1           -0               Integer     x_1e5.van.2_1_in_site3_end_site3_t0100
      130                   0            1           -0               Integer     x_1e5.van.2_1_in_site3_end_site3_t0200
      131                   0            1            0               Integer     x_1e5.van.2_1_in_site3_end_site3_t0300
      132                   0            1           -0               Integer     x_1e5.van.2_1_in_site3_end_site3_t0400
      133                   0            1           -0               Integer     x_1e5.van.2_1_in_site3_end_site3_t0500
      134                   0            1            0               Continuous  w_1e5.van.2_1_in_site3_t0100
      135                   0            1            0               Continuous  w_1e5.van.2_1_in_site3_t0200
      136                   0            5           -0               Integer     b_1e5.van.2_1_site3_Muller.Sohne.2_end.2_t0100
      137                   0            5            0               Integer     b_1e5.van.2_1_site3_Muller.Sohne.2_end.2_t0200
      138                   0            1            0               Integer     y_1e5.van.2_1_end_site3_t0000
      139                   0            1            0               Integer     y_1e5.van.2_1_end_site3_t0100
      140                   0            1            0               Integer     y_1e5.van.2_1_end_site3_t0200
      141                   0            1            0               Integer     y_1e5.van.2_1_end_site3_t0300
      142                   0            1            0               Integer     y_1e5.van.2_1_end_site3_t0400
      143                   0            1            1               Integer     y_1e5.van.2_1_end_site3_t0500
      144                   0            1            0               Continuous  w_1e5.van.2_1_end_site3_t0000
      145                   0            1            0               Continuous  w_1e5.van.2_1_end_site3_t0100
      146                   0            1            0               Continuous  w_1e5.van.2_1_end_site3_t0200
      147                   0            1            0               Continuous  w_1e5.van.2_1_end_site3_t0300
      148                   0            1            0               Continuous  w_1e5.van.2_1_end_site3_t0400
      149                   0            1            1               Continuous  w_1e5.van.2_1_end_site3_t0500
      150                   0           12           -0               Integer     pal_e_1e5.van.1_1_Muller.Sohne.2_end.2_t0100
      151                   0           12           -0               Integer     pal_e_1e5.van.1_1_Muller.Sohne.2_end.2_t0200
      152                   0           12           -0               Integer     pal_e_1e5.van.1_1_Muller.Sohne.2_end.2_t0300
      153                   0            5           -0               Integer     a_1e5.van.1_1_Muller.Sohne.2_end.2_t0000
      154                   0            5            5               Integer     a_1e5.van.1_1_Muller.Sohne.2_end.2_t0100
      155                   0            5           -0               Integer     a_1e5.van.1_1_Muller.Sohne.2_end.2_t0400
      156                   0           50           -0               Integer     pal_f_1e5.van.1_1_Muller.Sohne.2_t0000
      157                   0           50           -0               Integer     pal_f_1e5.van.1_1_Muller.Sohne.2_t0100
      158                   0           50            0               Integer     pal_f_1e5.van.1_1_Muller.Sohne.2_t0400
      159                   0          inf            0               Continuous  l_1e5.van.1_1_t0000
      160                   0          inf           50               Continuous  l_1e5.van.1_1_t0100
      161                   0          inf           50               Continuous  l_1e5.van.1_1_t0200
      162                   0          inf           50               Continuous  l_1e5.van.1_1_t0300
      163                   0          inf           50               Continuous  l_1e5.van.1_1_t0400
      164                   0          inf           50               Continuous  l_1e5.van.1_1_t0500
      165                   0           12           -0               Integer     pal_e_1e5.van.2_1_Muller.Sohne.2_end.2_t0100
      166                   0           12           -0               Integer     pal_e_1e5.van.2_1_Muller.Sohne.2_end.2_t0200
      167                   0           12           12               Integer     pal_e_1e5.van.2_1_Muller.Sohne.2_end.2_t0300
      168                   0            5           -0               Integer     a_1e5.van.2_1_Muller.Sohne.2_end.2_t0000
      169                   0            5           -0               Integer     a_1e5.van.2_1_Muller.Sohne.2_end.2_t0100
      170                   0            5           -0               Integer     a_1e5.van.2_1_Muller.Sohne.2_end.2_t0400
      171                   0           50           -0               Integer     pal_f_1e5.van.2_1_Muller.Sohne.2_t0000
      172                   0           50           -0               Integer     pal_f_1e5.van.2_1_Muller.Sohne.2_t0100
      173                   0           50           12               Integer     pal_f_1e5.van.2_1_Muller.Sohne.2_t0400
      174                   0          inf            0               Continuous  l_1e5.van.2_1_t0000
      175                   0          inf            0               Continuous  l_1e5.van.2_1_t0100
      176                   0          inf           50               Continuous  l_1e5.van.2_1_t0200
      177                   0          inf           12               Continuous  l_1e5.van.2_1_t0300
      178                   0          inf           -0               Continuous  l_1e5.van.2_1_t0400
      179                   0          inf            0               Continuous  l_1e5.van.2_1_t0500
      180                   0          inf            0               Continuous  sumb_site3_Muller.Sohne.2_end.2_t0100
      181                   0          inf            5               Continuous  sumb_site3_Muller.Sohne.2_end.2_t0200
      182                   0          inf            0               Continuous  sumc_site3_Muller.Sohne.2_end.2_t0100
      183                   0          inf            5               Continuous  sumc_site3_Muller.Sohne.2_end.2_t0200
      184                   0            1           -0               Integer     o_1e5.van.1_1_in_site3_t0100
      185                   0            1           -0               Integer     o_1e5.van.1_1_out_site3_t0100
      186                   0            1           -0               Integer     o_1e5.van.2_1_in_site3_t0100
      187                   0            1           -0               Integer     o_1e5.van.2_1_out_site3_t0100
      188                   0            1           -0               Integer     o_1e5.van.1_1_in_site3_t0200
      189                   0            1           -0               Integer     o_1e5.van.1_1_out_site3_t0200
      190                   0            1           -0               Integer     o_1e5.van.2_1_in_site3_t0200
      191                   0            1           -0               Integer     o_1e5.van.2_1_out_site3_t0200
Rows
    Index Status        Lower        Upper       Primal         Dual  Name
        0                   0            0            0               network_begin_1e5.van.1_1
        1                   0            0            0               network_early_1e5.van.1_1_start
        2                   0            0            0               network_stop_1e5.van.1_1_out_site3_t0100
        3                   0            0            0               network_stop_1e5.van.1_1_out_site3_t0200
        4                -inf            0           -1               network_once_1e5.van.1_1_out_site3
        5                   0            0            0               network_flow_1e5.van.1_1_out_site3
        6                   0            0            0               network_early_1e5.van.1_1_out_site3
        7                   0            0            0               network_time_1e5.van.1_1_out_site3_t0100
        8                   0            0            0               network_time_1e5.van.1_1_out_site3_t0200
        9                   0          inf            0               network_handling_1e5.van.1_1_out_site3
       10                   0            0            0               network_stop_1e5.van.1_1_end.2_t0100
       11                   0            0            0               network_stop_1e5.van.1_1_end.2_t0200
       12                   0            0            0               network_stop_1e5.van.1_1_end.2_t0300
       13                -inf            0           -1               network_once_1e5.van.1_1_end.2
       14                   0            0            0               network_flow_1e5.van.1_1_end.2
       15                   0            0            0               network_early_1e5.van.1_1_end.2
       16                   0            0            0               network_time_1e5.van.1_1_end.2_t0100
       17                   0            0            0               network_time_1e5.van.1_1_end.2_t0200
       18                   0            0            0               network_time_1e5.van.1_1_end.2_t0300
       19                   0          inf            0               network_handling_1e5.van.1_1_end.2
       20                   0            0            0               network_stop_1e5.van.1_1_Muller.Sohne.2_t0000
       21                   0            0            0               network_stop_1e5.van.1_1_Muller.Sohne.2_t0100
       22                   0            0            0               network_stop_1e5.van.1_1_Muller.Sohne.2_t0400
       23                -inf            0            0               network_once_1e5.van.1_1_Muller.Sohne.2
       24                   0            0            0               network_flow_1e5.van.1_1_Muller.Sohne.2
       25                   0            0            0               network_early_1e5.van.1_1_Muller.Sohne.2
       26                   0            0            0               network_time_1e5.van.1_1_Muller.Sohne.2_t0000
       27                   0            0            0               network_time_1e5.van.1_1_Muller.Sohne.2_t0100
       28                   0            0            0               network_time_1e5.van.1_1_Muller.Sohne.2_t0400
       29                   0            0            0               network_stop_1e5.van.1_1_in_site3_t0100
       30                   0            0            0               network_stop_1e5.van.1_1_in_site3_t0200
       31                -inf            0            0               network_once_1e5.van.1_1_in_site3
       32                   0            0            0               network_flow_1e5.van.1_1_in_site3
       33                   0            0            0               network_early_1e5.van.1_1_in_site3
       34                   0            0            0               network_time_1e5.van.1_1_in_site3_t0100
       35                   0            0            0               network_time_1e5.van.1_1_in_site3_t0200
       36                   0          inf         52.5               network_handling_1e5.van.1_1_in_site3
       37                   0            0            0               network_stop_1e5.van.1_1_end_site3_t0000
       38                   0            0            0               network_stop_1e5.van.1_1_end_site3_t0100
       39                   0            0            0               network_stop_1e5.van.1_1_end_site3_t0200
       40                   0            0            0               network_stop_1e5.van.1_1_end_site3_t0300
       41                   0            0            0               network_stop_1e5.van.1_1_end_site3_t0400
       42                   0            0            0               network_stop_1e5.van.1_1_end_site3_t0500
       43                -inf            0            0               network_once_1e5.van.1_1_end_site3
       44                   0            0            0               network_time_1e5.van.1_1_end_site3_t0000
       45                   0            0            0               network_time_1e5.van.1_1_end_site3_t0100
       46                   0            0            0               network_time_1e5.van.1_1_end_site3_t0200
       47                   0            0            0               network_time_1e5.van.1_1_end_site3_t0300
       48                   0            0            0               network_time_1e5.van.1_1_end_site3_t0400
       49                   0            0            0               network_time_1e5.van.1_1_end_site3_t0500
       50                   0            0            0               network_begin_1e5.van.2_1
       51                   0            0            0               network_early_1e5.van.2_1_start
       52                   0            0            0               network_stop_1e5.van.2_1_out_site3_t0100
       53                   0            0            0               network_stop_1e5.van.2_1_out_site3_t0200
       54                -inf            0            0               network_once_1e5.van.2_1_out_site3
       55                   0            0            0               network_flow_1e5.van.2_1_out_site3
       56                   0            0            0               network_early_1e5.van.2_1_out_site3
       57                   0            0            0               network_time_1e5.van.2_1_out_site3_t0100
       58                   0            0            0               network_time_1e5.van.2_1_out_site3_t0200
       59                   0          inf         12.5               network_handling_1e5.van.2_1_out_site3
       60                   0            0            0               network_stop_1e5.van.2_1_end.2_t0100
       61                   0            0            0               network_stop_1e5.van.2_1_end.2_t0200
       62                   0            0            0               network_stop_1e5.van.2_1_end.2_t0300
       63                -inf            0            0               network_once_1e5.van.2_1_end.2
       64                   0            0            0               network_flow_1e5.van.2_1_end.2
       65                   0            0            0               network_early_1e5.van.2_1_end.2
       66                   0            0            0               network_time_1e5.van.2_1_end.2_t0100
       67                   0            0            0               network_time_1e5.van.2_1_end.2_t0200
       68                   0            0            0               network_time_1e5.van.2_1_end.2_t0300
       69                   0          inf            0               network_handling_1e5.van.2_1_end.2
       70                   0            0            0               network_stop_1e5.van.2_1_Muller.Sohne.2_t0000
       71                   0            0            0               network_stop_1e5.van.2_1_Muller.Sohne.2_t0100
       72                   0            0            0               network_stop_1e5.van.2_1_Muller.Sohne.2_t0400
       73                -inf            0            0               network_once_1e5.van.2_1_Muller.Sohne.2
       74                   0            0            0               network_flow_1e5.van.2_1_Muller.Sohne.2
       75                   0            0            0               network_early_1e5.van.2_1_Muller.Sohne.2
       76                   0            0            0               network_time_1e5.van.2_1_Muller.Sohne.2_t0000
       77                   0            0            0               network_time_1e5.van.2_1_Muller.Sohne.2_t0100
       78                   0            0            0               network_time_1e5.van.2_1_Muller.Sohne.2_t0400
       79                   0            0            0               network_stop_1e5.van.2_1_in_site3_t0100
       80                   0            0            0               network_stop_1e5.van.2_1_in_site3_t0200
       81                -inf            0           -1               network_once_1e5.van.2_1_in_site3
       82                   0            0            0               network_flow_1e5.van.2_1_in_site3
       83                   0            0            0               network_early_1e5.van.2_1_in_site3
       84                   0            0            0               network_time_1e5.van.2_1_in_site3_t0100
       85                   0            0            0               network_time_1e5.van.2_1_in_site3_t0200
       86                   0          inf            0               network_handling_1e5.van.2_1_in_site3
       87                   0            0            0               network_stop_1e5.van.2_1_end_site3_t0000
       88                   0            0            0               network_stop_1e5.van.2_1_end_site3_t0100
       89                   0            0            0               network_stop_1e5.van.2_1_end_site3_t0200
       90                   0            0            0               network_stop_1e5.van.2_1_end_site3_t0300
       91                   0            0            0               network_stop_1e5.van.2_1_end_site3_t0400
       92                   0            0            0               network_stop_1e5.van.2_1_end_site3_t0500
       93                -inf            0            0               network_once_1e5.van.2_1_end_site3
       94                   0            0            0               network_time_1e5.van.2_1_end_site3_t0000
       95                   0            0            0               network_time_1e5.van.2_1_end_site3_t0100
       96                   0            0            0               network_time_1e5.van.2_1_end_site3_t0200
       97                   0            0            0               network_time_1e5.van.2_1_end_site3_t0300
       98                   0            0            0               network_time_1e5.van.2_1_end_site3_t0400
       99                   0            0            0               network_time_1e5.van.2_1_end_site3_t0500
      100                -inf            0            0               dock_stop_1e5.van.1_1_out_site3_t0100
      101                -inf            0            0               dock_stop_1e5.van.1_1_out_site3_t0200
      102                   0          inf            0               dock_busy_1e5.van.1_1_out_site3
      103                -inf            0            0               retailer_stop_1e5.van.1_1_end.2_t0100
      104                -inf            0            0               retailer_stop_1e5.van.1_1_end.2_t0200
      105                -inf            0            0               retailer_stop_1e5.van.1_1_end.2_t0300
      106                -inf            0            0               backhaul_stop_1e5.van.1_1_end.2_t0100
      107                -inf            0            0               backhaul_stop_1e5.van.1_1_end.2_t0200
      108                -inf            0            0               backhaul_stop_1e5.van.1_1_end.2_t0300
      109                   0          inf            0               retailer_busy_1e5.van.1_1_end.2
      110                -inf            0            0               supplier_stop_1e5.van.1_1_Muller.Sohne.2_t0000
      111                -inf            0            0               supplier_stop_1e5.van.1_1_Muller.Sohne.2_t0100
      112                -inf            0            0               supplier_stop_1e5.van.1_1_Muller.Sohne.2_t0400
      113                -inf            0            0               backhaul_stop_1e5.van.1_1_Muller.Sohne.2_t0000
      114                -inf            0          -12               backhaul_stop_1e5.van.1_1_Muller.Sohne.2_t0100
      115                -inf            0            0               backhaul_stop_1e5.van.1_1_Muller.Sohne.2_t0400
      116                   0          inf            4               supplier_busy_1e5.van.1_1_Muller.Sohne.2
      117                -inf            0            0               dock_stop_1e5.van.1_1_in_site3_t0100
      118                -inf            0            0               dock_stop_1e5.van.1_1_in_site3_t0200
      119                   0          inf            4               dock_busy_1e5.van.1_1_in_site3
      120                   0            0            0               supplier_carry_1e5.van.1_1_Muller.Sohne.2_end.2
      121                -inf            0            0               supplier_capacity_1e5.van.1_1
      122                   0            0            0               retailer_carry_1e5.van.1_1_Muller.Sohne.2_end.2
      123                -inf            0           -5               retailer_capacity_1e5.van.1_1
      124                   0            0            0               backhaul_carry_1e5.van.1_1_Muller.Sohne.2
      125                   0            0            0               backhaul_aboard_1e5.van.1_1_t0000
      126                -inf            0          -50               backhaul_capacity_1e5.van.1_1_t0000
      127                   0            0            0               backhaul_aboard_1e5.van.1_1_t0100
      128                -inf            0            0               backhaul_capacity_1e5.van.1_1_t0100
      129                   0            0            0               backhaul_aboard_1e5.van.1_1_t0200
      130                -inf            0            0               backhaul_capacity_1e5.van.1_1_t0200
      131                   0            0            0               backhaul_aboard_1e5.van.1_1_t0300
      132                -inf            0            0               backhaul_capacity_1e5.van.1_1_t0300
      133                   0            0            0               backhaul_aboard_1e5.van.1_1_t0400
      134                -inf            0            0               backhaul_capacity_1e5.van.1_1_t0400
      135                   0            0            0               backhaul_aboard_1e5.van.1_1_t0500
      136                -inf            0            0               backhaul_capacity_1e5.van.1_1_t0500
      137                -inf            0            0               dock_stop_1e5.van.2_1_out_site3_t0100
      138                -inf            0            0               dock_stop_1e5.van.2_1_out_site3_t0200
      139                   0          inf            4               dock_busy_1e5.van.2_1_out_site3
      140                -inf            0            0               retailer_stop_1e5.van.2_1_end.2_t0100
      141                -inf            0            0               retailer_stop_1e5.van.2_1_end.2_t0200
      142                -inf            0            0               retailer_stop_1e5.van.2_1_end.2_t0300
      143                -inf            0            0               backhaul_stop_1e5.van.2_1_end.2_t0100
      144                -inf            0            0               backhaul_stop_1e5.van.2_1_end.2_t0200
      145                -inf            0            0               backhaul_stop_1e5.van.2_1_end.2_t0300
      146                   0          inf           16               retailer_busy_1e5.van.2_1_end.2
      147                -inf            0            0               supplier_stop_1e5.van.2_1_Muller.Sohne.2_t0000
      148                -inf            0            0               supplier_stop_1e5.van.2_1_Muller.Sohne.2_t0100
      149                -inf            0           -5               supplier_stop_1e5.van.2_1_Muller.Sohne.2_t0400
      150                -inf            0            0               backhaul_stop_1e5.van.2_1_Muller.Sohne.2_t0000
      151                -inf            0            0               backhaul_stop_1e5.van.2_1_Muller.Sohne.2_t0100
      152                -inf            0            0               backhaul_stop_1e5.van.2_1_Muller.Sohne.2_t0400
      153                   0          inf           11               supplier_busy_1e5.van.2_1_Muller.Sohne.2
      154                -inf            0            0               dock_stop_1e5.van.2_1_in_site3_t0100
      155                -inf            0            0               dock_stop_1e5.van.2_1_in_site3_t0200
      156                   0          inf            0               dock_busy_1e5.van.2_1_in_site3
      157                   0            0            0               supplier_carry_1e5.van.2_1_Muller.Sohne.2_end.2
      158                -inf            0           -5               supplier_capacity_1e5.van.2_1
      159                   0            0            0               retailer_carry_1e5.van.2_1_Muller.Sohne.2_end.2
      160                -inf            0            0               retailer_capacity_1e5.van.2_1
      161                   0            0            0               backhaul_carry_1e5.van.2_1_Muller.Sohne.2
      162                   0            0            0               backhaul_aboard_1e5.van.2_1_t0000
      163                -inf            0          -50               backhaul_capacity_1e5.van.2_1_t0000
      164                   0            0            0               backhaul_aboard_1e5.van.2_1_t0100
      165                -inf            0          -50               backhaul_capacity_1e5.van.2_1_t0100
      166                   0            0            0               backhaul_aboard_1e5.van.2_1_t0200
      167                -inf            0            0               backhaul_capacity_1e5.van.2_1_t0200
      168                   0            0            0               backhaul_aboard_1e5.van.2_1_t0300
      169                -inf            0          -38               backhaul_capacity_1e5.van.2_1_t0300
      170                   0            0            0               backhaul_aboard_1e5.van.2_1_t0400
      171                -inf            0          -50               backhaul_capacity_1e5.van.2_1_t0400
      172                   0            0            0               backhaul_aboard_1e5.van.2_1_t0500
      173                -inf            0          -50               backhaul_capacity_1e5.van.2_1_t0500
      174                   7            7            7               retailer_demand_Muller.Sohne.2_end.2
      175                -inf           12           12               backhaul_held_Muller.Sohne.2_end.2
      176                  12           12           12               backhaul_wanted_Muller.Sohne.2
      177                   0            0            0               dock_unloaded_site3_Muller.Sohne.2_end.2_t0100
      178                   0            0            0               dock_unloaded_site3_Muller.Sohne.2_end.2_t0200
      179                   0            0            0               dock_loaded_site3_Muller.Sohne.2_end.2_t0100
      180                   0            0            0               dock_loaded_site3_Muller.Sohne.2_end.2_t0200
      181                   0          inf            0               dock_stock_site3_Muller.Sohne.2_end.2_t0100
      182                   0          inf            0               dock_stock_site3_Muller.Sohne.2_end.2_t0200
      183                -inf            0            0               dock_dwell_site3_Muller.Sohne.2_end.2_t0200
      184                -inf            5            0               dock_floor_site3_t0100
      185                -inf            5            0               dock_floor_site3_t0200
      186                -inf            2            0               dock_doors_site3_t0100
      187                -inf            2            2               dock_doors_site3_t0200

Model status: Optimal

Objective value: 443
Objective bound: 443
MIP rel gap: 0%
