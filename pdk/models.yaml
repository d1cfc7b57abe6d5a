# Written by scripts/validate.py from SkyWater's models (Apache-2.0).
# fets: the BSIM4 parameters that all bins share, and what corners change. KIND.csv has the rest.
# poly: what is added to a resistor's body in um; how res_xhigh_po falls with the field along it;
#   and the relative sigma * um of a body, and * sqrt(um) of the ends.
# mim: C = density * (W + bias) * (L + bias), sizes in um.
fets:
  nfet:
    common: {a2: 0.42385546, acde: 0.4, agidl: 0.0, bgidl: 2300000000.0, cdsc: 0.0, cdscb: 0.0, cf: 1.4067e-12,
      cgidl: 0.5, cgsl: 0.0, cgso: 2.449068e-10, cit: 0.0, cjs: 0.00135, cjswgs: 2.38232788e-10, cjsws: 3.67354204e-11,
      ckappas: 0.6, clc: 1.0e-07, cle: 0.6, delta: 0.01, dlc: 9.87908e-09, dvt0: 0.0, dvt0w: -3.58, dvt1: 0.53,
      dvt1w: 1670600.0, dvt2: -0.032, dvt2w: 0.068, dwb: 0.0, dwc: 0.0, dwg: 0.0, ef: 0.84, egidl: 0.8,
      em: 41000000.0, fprout: 0.0, jss: 0.00275, jsws: 6.0e-10, k3: 2.0, k3b: 0.54, lint: 1.1932e-08,
      lintnoi: -1.0e-07, lpe0: 1.0325e-07, lpeb: -7.082e-08, mjs: 0.44, mjswgs: 0.8, mjsws: 0.0009, moin: 6.9,
      ndep: 1.7e+17, njs: 1.2928, noff: 3.4037, noia: 2.5e+42, noib: 0.0, noic: 0.0, nsd: 1.0e+20, pbs: 0.729,
      pbswgs: 0.95578, pbsws: 0.2, pdits: 0.0, phin: 0.0, prwb: 0.0, prwg: 0.021507, pscbe2: 1.0e-12,
      pvag: 0.0, rdsw: 65.968, rnoia: 0.94, rnoib: 0.26, tcj: 0.000792, tcjsw: 1.0e-05, tcjswg: 0.0, tnoia: 15000000.0,
      tnoib: 9900000.0, tnom: 30.0, toxe: 4.148e-09, tpb: 0.0012287, tpbsw: 0.0, voffcv: -0.17287, voffl: 5.8197729e-09,
      w0: 0.0, wint: 2.1859e-08, xj: 1.5e-07, xtis: 2.0, vth_shift: 0.0}
    corners:
      ss: {cgso: 2.36249629e-10, cjs: 0.00155, cjswgs: 2.73526534e-10, cjsws: 4.21777049e-11, lint: 6.432e-09,
        wint: 4.4359e-08, vth_shift: 0.015}
      ff: {cgso: 2.53968352e-10, cjs: 0.00113, cjswgs: 1.99409667e-10, cjsws: 3.07489074e-11, lint: 1.7432e-08,
        wint: -6.41e-10, vth_shift: -0.015}
      sf: {cjs: 0.00104, cjswgs: 1.83527481e-10, cjsws: 2.82998794e-11, vth_shift: -0.027}
      fs: {cjs: 0.00164, cjswgs: 2.8940872e-10, cjsws: 4.46267329e-11, vth_shift: 0.027}
    shift: (vth_shift+0.003356*draw0/sqrt(l*w*mult))*(0.008*8/l+0.992)*(0.035*7/w+0.965)*(0.001*56/(w*l)+0.999)
    longest: 20.2
    widest: 1010.0
    diffusion_ohms: [89.1, 443.5, 0.14]
  nfet_lvt:
    common: {a2: 0.38689047, acde: 0.38008, agidl: 0.0, alpha1: 0.0, bgidl: 2300000000.0, cdsc: 3.8556e-37,
      cdscb: -0.00011484, cdscd: 4.7984e-06, cf: 1.0e-14, cgidl: 0.5, cgsl: 2.310725e-11, cgso: 2.39289438e-10,
      cjs: 0.00121, cjswgs: 1.79529123e-10, cjsws: 3.23031142e-11, ckappas: 0.6, clc: 1.0e-07, cle: 0.6,
      delta: 0.01, dlc: 1.21071e-08, drout: 3.4946, dvt0: 0.07665, dvt0w: 0.0, dvt1: 0.1252, dvt1w: 5300000.0,
      dvt2: -0.05637, dvt2w: -0.032, dwb: -1.08e-08, dwc: 2.6e-08, dwg: -1.33e-08, ef: 1.2, egidl: 0.8,
      em: 41000000.0, fprout: 0.0, jss: 0.00275, jsws: 6.0e-10, k3: 1.65, k3b: 1.6, lint: 1.2025e-08,
      lintnoi: -3.0e-07, lpe0: 2.3802e-07, lpeb: -4.9152e-08, mjs: 0.42197, mjswgs: 0.8, mjsws: 0.001,
      moin: 23.81, ndep: 1.7e+17, njs: 1.2928, noff: 3.8661, noia: 9.0e+41, noib: 1.0e+27, noic: 800000000000.0,
      nsd: 1.0e+20, pbs: 0.7477, pbswgs: 0.79644, pbsws: 0.1, pdiblcb: 0.0, pdits: 1.4427e-15, phin: 0.0,
      prwb: 0.0, prwg: 0.0, pscbe1: 450000000.0, pscbe2: 1.0e-08, pvag: 0.0, rdsw: 103.65, rnoia: 0.912,
      rnoib: 0.26, tcj: 0.000792, tcjsw: 1.0e-05, tcjswg: 0.0, tnoia: 25000000.0, tnoib: 9900000.0, tnom: 30.0,
      toxe: 4.148e-09, tpb: 0.0012287, tpbsw: 0.0, vfb: 0.0, voffcv: -0.16994, voffl: 0.0, w0: 1.0e-07,
      wint: 2.6e-08, xj: 1.5e-07, xtis: 2.0, vth_shift: 0.0}
    corners:
      ss: {cgsl: 2.22904356e-11, cgso: 2.30830835e-10, cjs: 0.00138925926, cjswgs: 2.0612603e-10, cjsws: 3.70887608e-11,
        lint: 6.525e-09, wint: 4.85e-08, vth_shift: 0.019}
      ff: {cgsl: 2.39622182e-11, cgso: 2.48143147e-10, cjs: 0.00101281481, cjswgs: 1.50272525e-10, cjsws: 2.7038903e-11,
        lint: 1.7525e-08, wint: 3.5e-09, vth_shift: -0.019}
      sf: {cjs: 0.000932148148, cjswgs: 1.38303917e-10, cjsws: 2.48853621e-11, vth_shift: -0.027}
      fs: {cjs: 0.00146992593, cjswgs: 2.18094639e-10, cjsws: 3.92423017e-11, vth_shift: 0.027}
    shift: (vth_shift)*(0.020*8/l+0.980)*(0.017*7/w+0.983)*(0.0007*56/(w*l)+0.9993)+0.005456*draw0/sqrt(l*w*mult)
    longest: 20.2
    widest: 1010.0
    diffusion_ohms: [89.1, 443.5, 0.14]
  pfet:
    common: {acde: 0.8, cdsc: 0.00013, cdscb: 0.00078, cdscd: 0.0, cf: 1.2e-11, cgsl: 9.54827175e-12,
      cgso: 5.248925e-11, cjs: 0.0007408, cjswgs: 2.40055904e-10, cjsws: 9.92614183e-11, ckappas: 0.6,
      clc: 1.0e-07, cle: 0.6, delta: 0.01, dlc: -3.0e-09, dvt0: 4.4955, dvt0w: -4.9772, dvt1: 0.294, dvt1w: 1147200.0,
      dvt2: 0.015, dvt2w: -0.00896, dwb: -1.7864e-08, dwc: 0.0, dwg: -5.722e-09, ef: 1.0, em: 41000000.0,
      fprout: 0.0, jss: 2.1483e-05, jsws: 8.04e-10, k3: -15.845, k3b: 2.0, lint: -1.3994e-08, lintnoi: -2.0e-07,
      lpe0: 0.0, lpeb: 0.0, mjs: 0.34629, mjswgs: 0.9274, mjsws: 0.29781, moin: 18.13, ndep: 1.7e+17,
      njs: 1.3632, noff: 3.9, noia: 1.5e+42, noib: 0.0, noic: 0.0, nsd: 1.0e+20, pbs: 0.6587, pbswgs: 1.4338,
      pbsws: 0.7418, pdits: 0.0, phin: 0.0, prwb: -0.32348, prwg: 0.1376, pvag: 0.0, rdsw: 547.88, rnoia: 0.69,
      rnoib: 0.34, tcj: 0.0012407, tcjsw: 0.00037357, tcjswg: 2.0e-12, tnoia: 25000000.0, tnoib: 0.0,
      tnom: 30.0, toxe: 4.23e-09, tpb: 0.0020386, tpbsw: 0.001246, voffcv: -0.10701, voffl: 0.0, w0: 0.0,
      wint: 7.3039e-09, xj: 1.5e-07, xtis: 5.2, vth_shift: 0.0}
    corners:
      ss: {cgsl: 9.21075145e-12, cgso: 5.0633816e-11, cjs: 0.0007871, cjswgs: 2.55059398e-10, cjsws: 1.05465257e-10,
        lint: -1.9494e-08, wint: 2.98039e-08, vth_shift: -0.01}
      ff: {cgsl: 9.9015578e-12, cgso: 5.44313522e-11, cjs: 0.0006889, cjswgs: 2.23237732e-10, cjsws: 9.23072234e-11,
        lint: -8.494e-09, wint: -1.51961e-08, vth_shift: 0.01}
      sf: {cjs: 0.0008081, cjswgs: 2.61864438e-10, cjsws: 1.08279093e-10, vth_shift: -0.037}
      fs: {cjs: 0.0006679, cjswgs: 2.16432692e-10, cjsws: 8.94933873e-11, vth_shift: 0.037}
    shift: (vth_shift)*(0.0230*8/l+0.9770)*(0.028*7/w+0.972)*(0.0005*56/(w*l)+0.9995)+0.005856*draw0/sqrt(l*w*mult)
    longest: 20.2
    widest: 1010.0
    diffusion_ohms: [361.0, 1489.0, 0.14]
  pfet_lvt:
    common: {a2: 0.46703705, acde: 0.44, agidl: 0.0, alpha0: 5.0449517e-13, alpha1: -4.0583656e-18, beta0: 6.2016506,
      bgidl: 2300000000.0, cdsc: 2.8125e-07, cdscb: 0.0001, cdscd: 1.0e-10, cf: 0.0, cgidl: 0.5, cgsl: 0.0,
      cgso: 2.0e-11, cit: -6.393105e-11, cjs: 0.000771093683, cjswgs: 2.40055904e-10, cjsws: 9.19474191e-11,
      ckappas: 0.6, clc: 7.0e-08, cle: 0.492, dlc: -1.2e-08, dsub: 1.0, dvt0: 2.4422, dvt0w: 0.5, dvt1: 0.16136,
      dvt1w: 1928100.0, dvt2: 0.026237, dvt2w: -0.032, dwb: 0.0, dwc: 0.0, dwg: -7.916e-09, ef: 0.88,
      egidl: 0.8, em: 41000000.0, eta0: 0.2, etab: -0.00025, fprout: 0.0, jss: 2.1483e-05, jsws: 1.4472e-10,
      k1: 0.64774, k3: 3.39, k3b: 1.0, lint: 2.8e-09, lintnoi: 0.0, lpe0: 0.0, lpeb: 0.0, mjs: 0.3362,
      mjswgs: 0.9274, mjsws: 0.2659, moin: 8.7, ndep: 1.7e+17, njs: 1.3632, noff: 2.6123, noia: 3.0e+41,
      noib: 0.0, noic: 0.0, nsd: 1.0e+20, pbs: 0.6587, pbswgs: 1.4338, pbsws: 0.7418, pdiblc1: 0.0, pdiblcb: -0.025,
      pdits: 0.0, phin: 0.0, prwb: 0.1, prwg: 0.052, pscbe1: 800000000.0, pscbe2: 8.6797e-09, pvag: 0.0,
      rdsw: 484.7, rnoia: 0.69, rnoib: 0.34, tcj: 0.0012407, tcjsw: 0.00037357, tcjswg: 2.0e-12, tnoia: 25000000.0,
      tnoib: 0.0, tnom: 30.0, toxe: 4.23e-09, tpb: 0.001671, tpbsw: 0.001246, voffcv: 0.112, voffl: 0.0,
      w0: 1.0e-08, wint: 7.476e-09, xj: 1.5e-07, xtis: 5.2, vth_shift: 0.0}
    corners:
      ss: {cgso: 1.92930233e-11, cjs: 0.000819287038, cjswgs: 2.55059398e-10, cjsws: 9.76941328e-11, lint: -2.7e-09,
        wint: 2.9976e-08, vth_shift: -0.09}
      ff: {cgso: 2.074e-11, cjs: 0.000717071326, cjswgs: 2.23237732e-10, cjsws: 8.55056385e-11, lint: 8.3e-09,
        wint: -1.5024e-08, vth_shift: 0.09}
      sf: {cjs: 0.000841145796, cjswgs: 2.61864438e-10, cjsws: 1.00300634e-10, vth_shift: -0.149}
      fs: {cjs: 0.000695212569, cjswgs: 2.16432692e-10, cjsws: 8.28991377e-11, vth_shift: 0.155}
    shift: (vth_shift)*(0.005*8/l+0.995)*(0.008*7/w+0.992)*(0.0006*56/(w*l)+0.9994)+0.01089*draw0/sqrt(l*w*mult)
    longest: 20.2
    widest: 1010.0
    diffusion_ohms: [361.0, 1489.0, 0.14]
  pfet_hvt:
    common: {acde: 0.552, cdsc: 0.0, cdscb: 0.0, cdscd: 0.0, cf: 1.2e-11, cgsl: 7.513892e-12, cgso: 5.93202e-11,
      cjs: 0.000746099889, cjswgs: 2.47940446e-10, cjsws: 9.27831874e-11, ckappas: 0.6, clc: 1.0e-07,
      cle: 0.6, delta: 0.01, dlc: -2.56e-09, dvt0: 4.05, dvt0w: -4.254, dvt1: 0.3, dvt1w: 1147200.0, dvt2: 0.03,
      dvt2w: -0.00896, dwb: -1.7864e-08, dwc: 0.0, dwg: -5.722e-09, ef: 0.88, em: 41000000.0, fprout: 0.0,
      jss: 2.17e-05, jsws: 8.2e-10, k3: -13.778, k3b: 2.0, lint: -1.176e-08, lintnoi: -6.0e-08, lpe0: 0.0,
      lpeb: 0.0, mjs: 0.34629, mjswgs: 0.70393, mjsws: 0.26859, moin: 14.504, ndep: 1.7e+17, njs: 1.2556,
      noff: 4.0, noia: 1.2e+41, noib: 2.0e+25, noic: 0.0, nsd: 1.0e+20, pbs: 0.6587, pbswgs: 1.3925, pbsws: 0.7418,
      pdits: 0.0, phin: 0.0, prwb: -0.32348, prwg: 0.02, pvag: 0.0, rdsw: 531.92, rnoia: 0.577, rnoib: 0.37,
      tcj: 0.0012407, tcjsw: 0.0, tcjswg: 2.0e-12, tnoia: 1.5, tnoib: 3.5, tnom: 30.0, toxe: 4.23e-09,
      tpb: 0.0019551, tpbsw: 0.00014242, voffcv: -0.1375, voffl: 0.0, w0: 0.0, wint: 9.364e-09, xj: 1.5e-07,
      xtis: 2.0, vth_shift: 0.0}
    corners:
      ss: {cgsl: 7.24828465e-12, cgso: 5.72232999e-11, cjs: 0.000792731132, cjswgs: 2.63436724e-10, cjsws: 9.85821367e-11,
        lint: -1.726e-08, wint: 3.1864e-08, vth_shift: -0.02}
      ff: {cgsl: 7.791906e-12, cgso: 6.15150474e-11, cjs: 0.000693828582, cjswgs: 2.30569888e-10, cjsws: 8.62828534e-11,
        lint: -6.26e-09, wint: -1.3136e-08, vth_shift: 0.02}
      sf: {cjs: 0.000813881372, cjswgs: 2.70465273e-10, cjsws: 1.0121233e-10, vth_shift: -0.034}
      fs: {cjs: 0.000672678342, cjswgs: 2.23541339e-10, cjsws: 8.36526605e-11, vth_shift: 0.04}
    shift: (vth_shift)*(0.023*8/l+0.977)*(0.024*7/w+0.976)*(0.00055*56/(w*l)+0.99945)-0.0025/l+4e-4/(l*w)+0.0055*draw0/sqrt(l*w*mult)
    longest: 20.2
    widest: 1010.0
    diffusion_ohms: [361.0, 1489.0, 0.14]
  nfet_5v:
    common: {a2: 0.659726, acde: 0.4176, agidl: 5.06e-11, alpha1: 0.0, bgidl: 1058000000.0, cdsc: 0.0,
      cdscb: 0.0, cdscd: 0.0, cf: 0.0, cgidl: 4000.0, cgsl: 4.49025e-11, cgso: 2.754679e-10, cit: -0.0008,
      cjs: 0.000831, cjswgs: 5.47776e-11, cjsws: 8.643094e-11, ckappas: 0.6, clc: 1.0e-07, cle: 0.6, delta: 0.0246,
      dlc: 6.5995e-08, drout: 0.36075, dsub: 0.504, dvt0: 0.0, dvt0w: 0.16, dvt1: 0.53, dvt1w: 6909100.0,
      dvt2: -0.19251, dvt2w: -0.036016, dwb: -1.6944e-09, dwc: 0.0, dwg: -4.1292e-09, ef: 0.89, egidl: 0.8,
      em: 41000000.0, eta0: 0.032, etab: -0.01932, fprout: 10.125, jss: 0.000375, jsws: 5.84e-11, k1: 0.88325,
      k3: -0.884, k3b: 0.43, kt2: -0.019151, lint: 7.6507e-08, lintnoi: 0.0, lpe0: 2.5e-08, lpeb: -2.182e-07,
      mjs: 0.295, mjswgs: 0.78692, mjsws: 0.037586, moin: 15.0, ndep: 1.7e+17, njs: 1.0773, noff: 4.0,
      noia: 2.6e+41, noib: 0.0, noic: 0.0, nsd: 1.0e+20, pbs: 0.72468, pbswgs: 0.54958, pbsws: 0.29067,
      pdiblc1: 0.21098, pdiblc2: 0.0002, pdiblcb: -0.26831, pdits: 0.0, phin: 0.0, prwb: 0.05626, prwg: 0.048,
      pscbe1: 937310000.0, pscbe2: 1.68e-06, pvag: 1.99, rdsw: 724.62, rnoia: 0.794, rnoib: 0.38, tcj: 0.00067434,
      tcjsw: 0.0002493, tcjswg: 0.0, tnoia: 7500000.0, tnoib: 7200000.0, tnom: 30.0, toxe: 1.16e-08, tpb: 0.001344,
      tpbsw: 0.00099005, uc1: -5.9821e-11, voff: -0.20613, voffcv: -0.4104, voffl: -4.257949e-07, w0: 0.0,
      wint: 2.1346e-08, xj: 1.5e-07, xtis: 0.76, vth_shift: 0.0}
    corners:
      ss: {cgsl: 4.30470248e-11, cgso: 2.64084929e-10, cjs: 0.000954111111, cjswgs: 6.28928e-11, cjsws: 9.92355237e-11,
        lint: 7.1007e-08, wint: 4.3846e-08, vth_shift: 0.02}
      ff: {cgsl: 4.69251351e-11, cgso: 2.87876364e-10, cjs: 0.000695577778, cjswgs: 4.585088e-11, cjsws: 7.23458979e-11,
        lint: 8.2007e-08, wint: -1.154e-09, vth_shift: -0.02}
      sf: {cjs: 0.000640177778, cjswgs: 4.219904e-11, cjsws: 6.65838353e-11, vth_shift: -0.045}
      fs: {cjs: 0.00100951111, cjswgs: 6.654464e-11, cjsws: 1.04997586e-10, vth_shift: 0.045}
    shift: (vth_shift)*(0.10*8/l+0.90)*(0.045*7/w+0.955)*(-0.0007*56/(l*w)+1.0007)+0.0082*draw0/sqrt(l*w*mult)
    longest: 20.2
    widest: 1010.0
    diffusion_ohms: [89.1, 443.5, 0.14]
  pfet_5v:
    common: {a2: 0.5, acde: 0.401, cdsc: 0.0, cdscb: 0.0, cdscd: 0.0, cf: 1.2e-11, cgsl: 9.82591e-12,
      cgso: 1.94171e-10, cjs: 0.0007408, cjswgs: 1.47868908e-10, cjsws: 9.99806474e-11, ckappas: 0.6,
      clc: 1.0e-07, cle: 0.6, delta: 0.01, dlc: 4.4983e-08, dvt0: 4.657, dvt0w: -2.2, dvt1: 0.34864, dvt1w: 1016300.0,
      dvt2: -0.030206, dvt2w: 0.0, dwb: 0.0, dwc: 0.0, dwg: -4.7338e-09, ef: 0.88, em: 41000000.0, fprout: 0.0,
      jss: 2.1483e-05, jsws: 4.02e-12, k3: -2.2405, k3b: -0.172, kt2: -0.019032, lint: 4.5375e-08, lintnoi: 0.0,
      lpe0: 0.0, lpeb: 0.0, mjs: 0.33956, mjswgs: 0.81, mjsws: 0.24676, moin: 15.773, ndep: 1.7e+17, njs: 1.3632,
      noff: 4.0, noia: 3.0e+40, noib: 8.53e+24, noic: 84000000.0, nsd: 1.0e+20, pbs: 0.6587, pbswgs: 3.0,
      pbsws: 1.0, pdits: 0.0, phin: 0.0, prwb: 0.053538, prwg: 0.0, pvag: 0.0, rdsw: 788.47, rnoia: 0.577,
      rnoib: 0.37, tcj: 0.00096, tcjsw: 3.0e-05, tcjswg: 0.0, tnoia: 1.5, tnoib: 3.5, tnom: 30.0, toxe: 1.175e-08,
      tpb: 0.001671, tpbsw: 0.0, voffcv: 0.0, voffl: 0.0, w0: 0.0, wint: 1.2277e-08, xj: 1.5e-07, xtis: 10.0,
      vth_shift: 0.0}
    corners:
      ss: {cgsl: 9.41988066e-12, cgso: 1.86147405e-10, cjs: 0.0007871, cjswgs: 1.57110714e-10, cjsws: 1.06229438e-10,
        lint: 3.9875e-08, wint: 3.4777e-08, vth_shift: -0.04}
      ff: {cgsl: 1.02685186e-11, cgso: 2.02917441e-10, cjs: 0.0006889, cjswgs: 1.37509301e-10, cjsws: 9.29760637e-11,
        lint: 5.0875e-08, wint: -1.0223e-08, vth_shift: 0.04}
      sf: {cjs: 0.0008081, cjswgs: 1.61302463e-10, cjsws: 1.09063662e-10, vth_shift: -0.08}
      fs: {cjs: 0.0006679, cjswgs: 1.33317553e-10, cjsws: 9.0141839e-11, vth_shift: 0.08}
    shift: (vth_shift)*(0.011*8/l+0.989)*(-0.012*7/w+1.012)*(0.0030*56/(w*l)+0.9970)+0.012*draw0/sqrt(l*w*mult)
    longest: 20.2
    widest: 1010.0
    diffusion_ohms: [361.0, 1489.0, 0.14]
  nfet_native_3v3:
    common: {a0: 0.00031139121, a2: 0.6218093, acde: 0.4, agidl: 0.0, ags: 0.00014554757, b0: 0.0, b1: 0.0,
      bgidl: 2300000000.0, cdsc: 0.0, cdscb: -0.0001, cdscd: 1.5e-05, cf: 0.0, cgidl: 0.8, cgsl: 3.85585e-11,
      cgso: 2.51756158e-10, cit: -3.3686011e-37, cjs: 0.000831, cjswgs: 3.736446e-11, cjsws: 8.88731424e-11,
      ckappas: 0.6, clc: 1.0e-07, cle: 0.6, delta: 0.01, dlc: 4.9452e-08, drout: 0.27268, dvt0: 1.0e-10,
      dvt0w: 0.0, dvt1: 0.536, dvt1w: 5000000.0, dvt2: -0.05, dvt2w: -0.032, dwb: 0.0, dwc: 0.0, dwg: 0.0,
      ef: 1.0, egidl: 0.5, em: 41000000.0, fprout: 10.125, jss: 0.00042966, jsws: 8.04e-10, k3: -0.5,
      k3b: 0.0, lint: 5.0e-08, lintnoi: 0.0, lpe0: -1.0e-10, lpeb: 0.0, mjs: 0.28329, mjswgs: 0.33, mjsws: 0.057926,
      moin: 15.0, ndep: 1.7e+17, njs: 1.5764, noff: 4.0, noia: 2.5e+41, noib: 0.0, noic: 0.0, nsd: 1.0e+20,
      pbs: 0.66345, pbswgs: 0.2442, pbsws: 1.0, pclm: 2.8944111, pdiblc1: 0.87012255, pdiblc2: 0.032974,
      pdiblcb: -0.05, pdits: 5.666761e-16, phin: 0.01855708, prwb: 0.0, prwg: 0.0, pscbe1: 4240000000.0,
      pscbe2: 1.0e-08, pvag: 5.2718232, rdsw: 0.0, rnoia: 0.89, rnoib: 0.38, tcj: 0.00083, tcjsw: 0.0,
      tcjswg: 0.0, tnoia: 6400000.0, tnoib: 7200000.0, tnom: 30.0, toxe: 1.16e-08, tpb: 0.0019685, tpbsw: 0.001,
      ua1: 1.0e-09, voffcv: -0.14208, voffl: -2.9752837e-11, w0: 0.0, wint: 1.0e-08, xj: 1.5e-07, xtis: 0.0,
      vth_shift: 0.0}
    corners:
      ss: {cgsl: 3.69651736e-11, cgso: 2.41353011e-10, cjs: 0.000954111111, cjswgs: 4.28999356e-11, cjsws: 1.02039534e-10,
        lint: 4.45e-08, wint: 3.25e-08, vth_shift: 0.02}
      ff: {cgsl: 4.02953694e-11, cgso: 2.63096526e-10, cjs: 0.000695577778, cjswgs: 3.12754369e-11, cjsws: 7.43901118e-11,
        lint: 5.55e-08, wint: -1.25e-08, vth_shift: -0.02}
      sf: {cjs: 0.000640177778, cjswgs: 2.87844729e-11, cjsws: 6.84652356e-11, vth_shift: -0.0426}
      fs: {cjs: 0.00100951111, cjswgs: 4.53908996e-11, cjsws: 1.0796441e-10, vth_shift: 0.0426}
    shift: -0.0387+1.37*(vth_shift+0.006*draw0/sqrt(l*w*mult))*(0.026*10/w+0.974)+0.0058/w
    longest: 0.908
    widest: 101.0
    diffusion_ohms: [89.1, 443.5, 0.14]
  nfet_native_5v:
    common: {a2: 0.962934, acde: 1.16, agidl: 0.0, bgidl: 2300000000.0, cdsc: 0.0, cdscb: 1.415095e-07,
      cdscd: 1.5e-05, cf: 0.0, cgidl: 0.5, cgsl: 3.85585e-11, cgso: 2.678273e-10, cit: 9.258412e-08, cjs: 0.000831,
      cjswgs: 3.736446e-11, cjsws: 8.887314e-11, ckappas: 0.6, clc: 1.0e-07, cle: 0.6, delta: 0.007, dlc: 6.0712e-08,
      dsub: 0.42, dvt0: 5.7, dvt0w: 7.7, dvt1: 0.21851, dvt1w: 1272000.0, dvt2: 0.04, dvt2w: -0.032, dwb: 1.92e-09,
      dwc: 0.0, dwg: -4.6e-09, ef: 1.0, egidl: 0.8, em: 41000000.0, eta0: 9.0, etab: -0.00021692, fprout: 0.0,
      jss: 0.00042966, jsws: 8.04e-10, k1: 0.364, k3: 1.4, k3b: -0.58, lint: 6.93e-08, lintnoi: 0.0, lpe0: -1.236227e-14,
      lpeb: 0.0, mjs: 0.28329, mjswgs: 0.33, mjsws: 0.057926, moin: 15.0, ndep: 1.7e+17, njs: 1.5764,
      noff: 4.0, noia: 2.5e+41, noib: 0.0, noic: 0.0, nsd: 1.0e+20, pbs: 0.66345, pbswgs: 0.2442, pbsws: 1.0,
      pdiblcb: 0.0, phin: 0.0, prwb: 0.0, prwg: 1.0e-12, pvag: 4.541944, rdsw: 430.0, rnoia: 0.8, rnoib: 0.38,
      tcj: 0.00083, tcjsw: 0.0, tcjswg: 0.0, tnoia: 7600000.0, tnoib: 7200000.0, tnom: 30.0, toxe: 1.16e-08,
      tpb: 0.0019685, tpbsw: 0.001, voff: 0.0, voffcv: 0.216, voffl: 1.944533e-08, w0: 0.0, wint: 4.5e-08,
      xj: 1.5e-07, xtis: 0.0, vth_shift: 0.0}
    corners:
      ss: {cgsl: 3.69651736e-11, cgso: 2.56760056e-10, cjs: 0.000954111111, cjswgs: 4.28999356e-11, cjsws: 1.02039531e-10,
        lint: 6.38e-08, wint: 6.75e-08, vth_shift: 0.02}
      ff: {cgsl: 4.02953694e-11, cgso: 2.79891593e-10, cjs: 0.000695577778, cjswgs: 3.12754369e-11, cjsws: 7.43901098e-11,
        lint: 7.48e-08, wint: 2.25e-08, vth_shift: -0.02}
      sf: {cjs: 0.000640177778, cjswgs: 2.87844729e-11, cjsws: 6.84652338e-11, vth_shift: -0.0426}
      fs: {cjs: 0.00100951111, cjswgs: 4.53908996e-11, cjsws: 1.07964407e-10, vth_shift: 0.0426}
    shift: vth_shift*(0.07*4/l+0.930)*(0.010*10/w+0.990)*(0.001*40/(w*l)+0.999)+0.006*draw0/sqrt(l*w*mult)
    longest: 25.25
    widest: 101.0
    diffusion_ohms: [89.1, 443.5, 0.14]
mim:
  tt: [2.0e-15, 0.15]
  ss: [2.0e-15, 0.15]
  ff: [2.0e-15, 0.15]
  sf: [2.0e-15, 0.15]
  fs: [2.0e-15, 0.15]
  ll: [1.78e-15, 0.055]
  hh: [2.23e-15, 0.245]
  hl: [1.78e-15, 0.055]
  lh: [2.23e-15, 0.245]
poly:
  lengthening: {res_high_po: 0.247, res_xhigh_po: -0.0592}
  fall: {bp2: -0.1228, bq2: 1.304, bp22: -0.2874, bp23: 0.5252}
  mismatch: {res_generic_po: 0.12, ends: 0.063}
