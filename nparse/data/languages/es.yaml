# Spanish. nparse/text/word_lists.py says what each list means.
abbreviations: [
  Sr., Sra., Srta., Sres., Sras., Dr., Dra., Dres., Dña., Prof., Profa., Lic., Lcdo., Lcda., Ing., Arq.,
  Gral., Cnel., Tte., Mons., Excmo., Excma., Ilmo., Ilma., Sto., Sta., Avda., Av., Ctra., Pza., núm., pág.,
  págs., aprox., ej., p.ej., cf., cfr., vs., EE., dpto., depto., tel., tfno.
]
closing_abbreviations: [
  etc., Ud., Uds., Vd., Vds., UU., EE.UU., S.A., S.L., Cía., Ltda., a.C., d.C., a.m., p.m., hab., admón.,
  izq., dcha.
]
before_numbers: [
  art., arts., cap., vol., fig., p., pp., n., no., nro., apdo., inc., máx., mín.
]
units: [
  mg, mcg, µg, g, kg, nm, µm, mm, cm, m, km, m², km², m2, km2, m³, ml, cl, dl, l, km/h, ms, min, h, Hz, kHz,
  MHz, GHz, W, kW, MW, kWh, mAh, kcal, kB, KB, MB, GB, TB, Mbps, Gbps, dB, px, °C, °F
]
