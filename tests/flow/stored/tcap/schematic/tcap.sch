v {xschem version=2.8.1 file_version=1.1}
G {}
V {}
S {}
E {}
T {T-capacitor network} 32 -17 0 0 0.4 0.4 {}
N 80 140 120 140 {lab=inp}
N 80 340 120 340 {lab=inn}
N 200 140 300 140 {lab=tn1}
N 200 340 300 340 {lab=tn2}
N 280 40 300 40 {lab=tn1}
N 280 440 300 440 {lab=tn2}
N 300 40 300 140 {lab=tn1}
N 300 140 300 180 {lab=tn1}
N 300 180 460 180 {lab=tn1}
N 300 180 300 200 {lab=tn1}
N 300 280 300 300 {lab=tn2}
N 300 300 460 300 {lab=tn2}
N 300 300 300 340 {lab=tn2}
N 300 340 300 440 {lab=tn2}
N 460 140 600 140 {lab=tn1}
N 460 140 460 180 {lab=tn1}
N 460 180 460 200 {lab=tn1}
N 460 280 460 300 {lab=tn2}
N 460 300 460 340 {lab=tn2}
N 460 340 600 340 {lab=tn2}
N 680 140 720 140 {lab=outp}
N 680 340 720 340 {lab=outn}
C {pin_in.sym} 80 140 0 0 {name=p0 lab=inp}
C {pin_in.sym} 80 340 2 1 {name=p1 lab=inn}
C {pin_out.sym} 720 140 0 0 {name=p2 lab=outp}
C {pin_out.sym} 720 340 2 1 {name=p3 lab=outn}
C {pin_inout.sym} 280 40 0 0 {name=p4 lab=tn1}
C {pin_inout.sym} 280 440 2 1 {name=p5 lab=tn2}
C {pin_inout.sym} 80 700 0 0 {name=p6 lab=vss}
C {mim_h.sym} 160 140 0 1 {name=first_p model=sky130_fd_pr__cap_mim_m3_1 w=9.85 l=9.85 m=1 value="200 fF"}
C {mim_h.sym} 640 140 0 1 {name=second_p model=sky130_fd_pr__cap_mim_m3_1 w=9.85 l=9.85 m=1 value="200 fF"}
C {mim.sym} 300 240 0 0 {name=shunt_p model=sky130_fd_pr__cap_mim_m3_1 w=9.85 l=9.85 m=2 value="2 x 200 fF"}
C {mim.sym} 460 240 2 1 {name=shunt_n model=sky130_fd_pr__cap_mim_m3_1 w=9.85 l=9.85 m=2 value="2 x 200 fF"}
C {mim_h.sym} 160 340 2 0 {name=first_n model=sky130_fd_pr__cap_mim_m3_1 w=9.85 l=9.85 m=1 value="200 fF"}
C {mim_h.sym} 640 340 2 0 {name=second_n model=sky130_fd_pr__cap_mim_m3_1 w=9.85 l=9.85 m=1 value="200 fF"}
C {mim.sym} 60 580 0 0 {name=dummy0 model=sky130_fd_pr__cap_mim_m3_1 w=2 l=2 m=56 value="56 x 9.24 fF"}
C {label_v.sym} 60 540 2 1 {name=p14 lab=vss}
C {ground.sym} 60 620 0 0 {name=p15 lab=vss}
