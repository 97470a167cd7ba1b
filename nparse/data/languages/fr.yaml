# French. nparse/text/word_lists.py says what each list means.
abbreviations: [
  M., MM., Mme., Dr., Pr., Mgr., St., Ste., cf., p.ex., env., av., apr., bd., vs., pp., éd., coll., dir.,
  trad., réf., tél.
]
closing_abbreviations: [
  etc., J.-C., janv., févr., avr., juil., oct., nov., déc., hab., Inc., Cie.
]
before_numbers: [
  art., al., no., p., vol., chap., fig., t., L., R., D., sept., min., max.
]
units: [
  mg, mcg, µg, g, kg, nm, µm, mm, cm, m, km, m², km², m2, km2, m³, ml, cl, dl, l, km/h, ms, min, Hz, kHz, MHz,
  GHz, W, kW, MW, kWh, mAh, kcal, kB, KB, MB, GB, TB, Mbps, Gbps, dB, px, °C, °F, ko, Mo, Go, To
]
tokens:
  aujourd'hui: [aujourd'hui]
  quelqu'un: [quelqu'un]
  quelqu'une: [quelqu'une]
  presqu'île: [presqu'île]
  prud'homme: [prud'homme]
  prud'hommes: [prud'hommes]
  main-d'œuvre: [main-d'œuvre]
  chef-d'œuvre: [chef-d'œuvre]
  hors-d'œuvre: [hors-d'œuvre]
  c'est-à-dire: [c'est-à-dire]
endings: [
  ·e, ·es, ·e·s
]
