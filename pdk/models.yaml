# Written by scripts/validate.py from SkyWater's models (Apache-2.0).
# fets: the BSIM4 parameters that all bins share, and what corners change. KIND.csv has the rest.
# mim: C = density * (W + bias) * (L + bias), sizes in um.
fets:
  nfet:
    common: {a2: 0.42385546, acde: 0.4, agidl: 0.0, bgidl: 2300000000.0, cdsc: 0.0, cdscb: 0.0, cf: 1.4067e-12,
      cgidl: 0.5, cgsl: 0.0, cgso: 2.449068e-10, cit: 0.0, cjs: 0.00135, cjswgs: 2.38232788e-10, cjsws: 3.67354204e-11,
      ckappas: 0.6, clc: 1.0e-07, cle: 0.6, delta: 0.01, dlc: 9.87908e-09, dvt0: 0.0, dvt0w: -3.58, dvt1: 0.53,
      dvt1w: 1670600.0, dvt2: -0.032, dvt2w: 0.068, dwb: 0.0, dwc: 0.0, dwg: 0.0, ef: 0.84, egidl: 0.8,
      em: 41000000.0, jss: 0.00275, jsws: 6.0e-10, k3: 2.0, k3b: 0.54, lint: 1.1932e-08, lintnoi: -1.0e-07,
      lpe0: 1.0325e-07, lpeb: -7.082e-08, mjs: 0.44, mjswgs: 0.8, mjsws: 0.0009, moin: 6.9, ndep: 1.7e+17,
      njs: 1.2928, noff: 3.4037, noia: 2.5e+42, noib: 0.0, noic: 0.0, nsd: 1.0e+20, pbs: 0.729, pbswgs: 0.95578,
      pbsws: 0.2, prwb: 0.0, prwg: 0.021507, rdsw: 65.968, rnoia: 0.94, rnoib: 0.26, tcj: 0.000792, tcjsw: 1.0e-05,
      tcjswg: 0.0, tnoia: 15000000.0, tnoib: 9900000.0, tnom: 30.0, toxe: 4.148e-09, tpb: 0.0012287, tpbsw: 0.0,
      voffcv: -0.17287, voffl: 5.8197729e-09, w0: 0.0, wint: 2.1859e-08, xj: 1.5e-07, xtis: 2.0, vth_shift: 0.0}
    corners:
      ss: {cgso: 2.36249629e-10, cjs: 0.00155, cjswgs: 2.73526534e-10, cjsws: 4.21777049e-11, lint: 6.432e-09,
        wint: 4.4359e-08, vth_shift: 0.015}
      ff: {cgso: 2.53968352e-10, cjs: 0.00113, cjswgs: 1.99409667e-10, cjsws: 3.07489074e-11, lint: 1.7432e-08,
        wint: -6.41e-10, vth_shift: -0.015}
      sf: {cjs: 0.00104, cjswgs: 1.83527481e-10, cjsws: 2.82998794e-11, vth_shift: -0.027}
      fs: {cjs: 0.00164, cjswgs: 2.8940872e-10, cjsws: 4.46267329e-11, vth_shift: 0.027}
    shift_scale: [0.008, 0.035, 0.001]
    diffusion_ohms: [89.1, 443.5, 0.14]
  nfet_lvt:
    common: {a2: 0.38689047, acde: 0.38008, agidl: 0.0, alpha1: 0.0, bgidl: 2300000000.0, cdsc: 3.8556e-37,
      cdscb: -0.00011484, cdscd: 4.7984e-06, cf: 1.0e-14, cgidl: 0.5, cgsl: 2.310725e-11, cgso: 2.39289438e-10,
      cjs: 0.00121, cjswgs: 1.79529123e-10, cjsws: 3.23031142e-11, ckappas: 0.6, clc: 1.0e-07, cle: 0.6,
      delta: 0.01, dlc: 1.21071e-08, drout: 3.4946, dvt0: 0.07665, dvt0w: 0.0, dvt1: 0.1252, dvt1w: 5300000.0,
      dvt2: -0.05637, dvt2w: -0.032, dwb: -1.08e-08, dwc: 2.6e-08, dwg: -1.33e-08, ef: 1.2, egidl: 0.8,
      em: 41000000.0, jss: 0.00275, jsws: 6.0e-10, k3: 1.65, k3b: 1.6, lint: 1.2025e-08, lintnoi: -3.0e-07,
      lpe0: 2.3802e-07, lpeb: -4.9152e-08, mjs: 0.42197, mjswgs: 0.8, mjsws: 0.001, moin: 23.81, ndep: 1.7e+17,
      njs: 1.2928, noff: 3.8661, noia: 9.0e+41, noib: 1.0e+27, noic: 800000000000.0, nsd: 1.0e+20, pbs: 0.7477,
      pbswgs: 0.79644, pbsws: 0.1, pdiblcb: 0.0, prwb: 0.0, prwg: 0.0, rdsw: 103.65, rnoia: 0.912, rnoib: 0.26,
      tcj: 0.000792, tcjsw: 1.0e-05, tcjswg: 0.0, tnoia: 25000000.0, tnoib: 9900000.0, tnom: 30.0, toxe: 4.148e-09,
      tpb: 0.0012287, tpbsw: 0.0, vfb: 0.0, voffcv: -0.16994, voffl: 0.0, w0: 1.0e-07, wint: 2.6e-08,
      xj: 1.5e-07, xtis: 2.0, vth_shift: 0.0}
    corners:
      ss: {cgsl: 2.22904356e-11, cgso: 2.30830835e-10, cjs: 0.00138925926, cjswgs: 2.0612603e-10, cjsws: 3.70887608e-11,
        lint: 6.525e-09, wint: 4.85e-08, vth_shift: 0.019}
      ff: {cgsl: 2.39622182e-11, cgso: 2.48143147e-10, cjs: 0.00101281481, cjswgs: 1.50272525e-10, cjsws: 2.7038903e-11,
        lint: 1.7525e-08, wint: 3.5e-09, vth_shift: -0.019}
      sf: {cjs: 0.000932148148, cjswgs: 1.38303917e-10, cjsws: 2.48853621e-11, vth_shift: -0.027}
      fs: {cjs: 0.00146992593, cjswgs: 2.18094639e-10, cjsws: 3.92423017e-11, vth_shift: 0.027}
    shift_scale: [0.02, 0.017, 0.0007]
    diffusion_ohms: [89.1, 443.5, 0.14]
  pfet:
    common: {acde: 0.8, cdsc: 0.00013, cdscb: 0.00078, cdscd: 0.0, cf: 1.2e-11, cgsl: 9.54827175e-12,
      cgso: 5.248925e-11, cjs: 0.0007408, cjswgs: 2.40055904e-10, cjsws: 9.92614183e-11, ckappas: 0.6,
      clc: 1.0e-07, cle: 0.6, delta: 0.01, dlc: -3.0e-09, dvt0: 4.4955, dvt0w: -4.9772, dvt1: 0.294, dvt1w: 1147200.0,
      dvt2: 0.015, dvt2w: -0.00896, dwb: -1.7864e-08, dwc: 0.0, dwg: -5.722e-09, ef: 1.0, em: 41000000.0,
      jss: 2.1483e-05, jsws: 8.04e-10, k3: -15.845, k3b: 2.0, lint: -1.3994e-08, lintnoi: -2.0e-07, lpe0: 0.0,
      lpeb: 0.0, mjs: 0.34629, mjswgs: 0.9274, mjsws: 0.29781, moin: 18.13, ndep: 1.7e+17, njs: 1.3632,
      noff: 3.9, noia: 1.5e+42, noib: 0.0, noic: 0.0, nsd: 1.0e+20, pbs: 0.6587, pbswgs: 1.4338, pbsws: 0.7418,
      prwb: -0.32348, prwg: 0.1376, rdsw: 547.88, rnoia: 0.69, rnoib: 0.34, tcj: 0.0012407, tcjsw: 0.00037357,
      tcjswg: 2.0e-12, tnoia: 25000000.0, tnoib: 0.0, tnom: 30.0, toxe: 4.23e-09, tpb: 0.0020386, tpbsw: 0.001246,
      voffcv: -0.10701, voffl: 0.0, w0: 0.0, wint: 7.3039e-09, xj: 1.5e-07, xtis: 5.2, vth_shift: 0.0}
    corners:
      ss: {cgsl: 9.21075145e-12, cgso: 5.0633816e-11, cjs: 0.0007871, cjswgs: 2.55059398e-10, cjsws: 1.05465257e-10,
        lint: -1.9494e-08, wint: 2.98039e-08, vth_shift: -0.01}
      ff: {cgsl: 9.9015578e-12, cgso: 5.44313522e-11, cjs: 0.0006889, cjswgs: 2.23237732e-10, cjsws: 9.23072234e-11,
        lint: -8.494e-09, wint: -1.51961e-08, vth_shift: 0.01}
      sf: {cjs: 0.0008081, cjswgs: 2.61864438e-10, cjsws: 1.08279093e-10, vth_shift: -0.037}
      fs: {cjs: 0.0006679, cjswgs: 2.16432692e-10, cjsws: 8.94933873e-11, vth_shift: 0.037}
    shift_scale: [0.023, 0.028, 0.0005]
    diffusion_ohms: [361.0, 1489.0, 0.14]
  pfet_lvt:
    common: {a2: 0.46703705, acde: 0.44, agidl: 0.0, alpha0: 5.0449517e-13, alpha1: -4.0583656e-18, beta0: 6.2016506,
      bgidl: 2300000000.0, cdsc: 2.8125e-07, cdscb: 0.0001, cdscd: 1.0e-10, cf: 0.0, cgidl: 0.5, cgsl: 0.0,
      cgso: 2.0e-11, cit: -6.393105e-11, cjs: 0.000771093683, cjswgs: 2.40055904e-10, cjsws: 9.19474191e-11,
      ckappas: 0.6, clc: 7.0e-08, cle: 0.492, dlc: -1.2e-08, dsub: 1.0, dvt0: 2.4422, dvt0w: 0.5, dvt1: 0.16136,
      dvt1w: 1928100.0, dvt2: 0.026237, dvt2w: -0.032, dwb: 0.0, dwc: 0.0, dwg: -7.916e-09, ef: 0.88,
      egidl: 0.8, em: 41000000.0, eta0: 0.2, etab: -0.00025, jss: 2.1483e-05, jsws: 1.4472e-10, k1: 0.64774,
      k3: 3.39, k3b: 1.0, lint: 2.8e-09, lintnoi: 0.0, lpe0: 0.0, lpeb: 0.0, mjs: 0.3362, mjswgs: 0.9274,
      mjsws: 0.2659, moin: 8.7, ndep: 1.7e+17, njs: 1.3632, noff: 2.6123, noia: 3.0e+41, noib: 0.0, noic: 0.0,
      nsd: 1.0e+20, pbs: 0.6587, pbswgs: 1.4338, pbsws: 0.7418, pdiblc1: 0.0, pdiblcb: -0.025, prwb: 0.1,
      prwg: 0.052, rdsw: 484.7, rnoia: 0.69, rnoib: 0.34, tcj: 0.0012407, tcjsw: 0.00037357, tcjswg: 2.0e-12,
      tnoia: 25000000.0, tnoib: 0.0, tnom: 30.0, toxe: 4.23e-09, tpb: 0.001671, tpbsw: 0.001246, voffcv: 0.112,
      voffl: 0.0, w0: 1.0e-08, wint: 7.476e-09, xj: 1.5e-07, xtis: 5.2, vth_shift: 0.0}
    corners:
      ss: {cgso: 1.92930233e-11, cjs: 0.000819287038, cjswgs: 2.55059398e-10, cjsws: 9.76941328e-11, lint: -2.7e-09,
        wint: 2.9976e-08, vth_shift: -0.09}
      ff: {cgso: 2.074e-11, cjs: 0.000717071326, cjswgs: 2.23237732e-10, cjsws: 8.55056385e-11, lint: 8.3e-09,
        wint: -1.5024e-08, vth_shift: 0.09}
      sf: {cjs: 0.000841145796, cjswgs: 2.61864438e-10, cjsws: 1.00300634e-10, vth_shift: -0.149}
      fs: {cjs: 0.000695212569, cjswgs: 2.16432692e-10, cjsws: 8.28991377e-11, vth_shift: 0.155}
    shift_scale: [0.005, 0.008, 0.0006]
    diffusion_ohms: [361.0, 1489.0, 0.14]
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
