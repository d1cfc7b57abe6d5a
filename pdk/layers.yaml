# GDS layer and datatype, and the colour in pictures. Listed in the order they are painted.
dnwell: {gds: [64, 18], colour: "#c8c8a0"}
nwell: {gds: [64, 20], colour: "#d8d890"}
nsdm: {gds: [93, 44]}
psdm: {gds: [94, 20]}
lvtn: {gds: [125, 44]}
npc: {gds: [95, 20]}
rpm: {gds: [86, 20]}
urpm: {gds: [79, 20]}
diff: {gds: [65, 20], colour: "#20a040"}
tap: {gds: [65, 44], colour: "#80b080"}
poly: {gds: [66, 20], colour: "#e03030"}
polyres: {gds: [66, 13], colour: "#e08030"}
licon: {gds: [66, 44]}
li: {gds: [67, 20], colour: "#a090d0"}
mcon: {gds: [67, 44]}
met1: {gds: [68, 20], colour: "#3060e0"}
via1: {gds: [68, 44]}
met2: {gds: [69, 20], colour: "#d060c0"}
via2: {gds: [69, 44]}
met3: {gds: [70, 20], colour: "#20b0b0"}
capm: {gds: [89, 44], colour: "#e0b020"}
via3: {gds: [70, 44]}
met4: {gds: [71, 20], colour: "#6030b0"}
met1_pin: {gds: [68, 16]}
met2_pin: {gds: [69, 16]}
met3_pin: {gds: [70, 16]}
met4_pin: {gds: [71, 16]}
met1_label: {gds: [68, 5]}
met2_label: {gds: [69, 5]}
met3_label: {gds: [70, 5]}
met4_label: {gds: [71, 5]}
