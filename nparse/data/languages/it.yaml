# Italian. nparse/text/word_lists.py says what each list means.
abbreviations: [
  sig., sigg., dott., dr., prof., proff., avv., ing., arch., geom., rag., On., sen., mons., Gen., magg., Cap.,
  ten., cav., comm., egr., gent., spett., rev., cfr., es., p.es., ca., vs., pag., pagg., artt., lett., d.lgs.,
  D.Lgs., D.P.R., D.M., D.L., c.d., sez., loc., fraz., prov.
]
closing_abbreviations: [
  ecc., etc., S.p.A., s.p.a., S.r.l., s.r.l., a.C., d.C., c.c., c.p., c.p.c., cod., civ., pen., succ., mod.,
  ss., segg., sec., mln., mld.
]
before_numbers: [
  n., nn., nr., num., art., cap., par., co., p., pp., vol., fig., tab., all., tel., int., prot., rif., min.,
  max., reg., doc., L.
]
units: [
  mg, mcg, µg, g, kg, nm, µm, mm, cm, m, km, m², km², m2, km2, m³, ml, cl, dl, l, km/h, ms, min, h, Hz, kHz,
  MHz, GHz, W, kW, MW, kWh, mAh, kcal, kB, KB, MB, GB, TB, Mbps, Gbps, dB, px, °C, °F
]
tokens:
  sig.ra: [sig.ra]
  sig.na: [sig.na]
  dott.ssa: [dott.ssa]
  prof.ssa: [prof.ssa]
  gent.mo: [gent.mo]
  gent.ma: [gent.ma]
  ill.mo: [ill.mo]
  v.le: [v.le]
  p.zza: [p.zza]
  c.so: [c.so]
  c/o: [c/o]
