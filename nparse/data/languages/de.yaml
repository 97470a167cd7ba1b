# German. nparse/text/word_lists.py says what each list means.
abbreviations: [
  Dr., Prof., Dipl., Ing., Hr., Hrn., Fr., Frl., St., z., z.B., d.h., u., u.a., v.a., z.T., i.d.R., bzw., ca.,
  vgl., ggf., evtl., inkl., exkl., zzgl., sog., bspw., insb., gem., lt., bzgl., ehem., geb., gest., Mio.,
  Mrd., Mill., Tsd., Abb., Tab., Kap., Bd., Nr., Tel., engl., franz., lat., griech., ital., kath., ev., vs.
]
closing_abbreviations: [
  usw., etc., e.V., Co., Jh., Jhd., Chr., Str., Std., Min., Sek., ff., Aufl., Hrsg., Jr., Inc., Jan., Feb.,
  Febr., Apr., Aug., Sept., Okt., Nov., Dez., MwSt.
]
before_numbers: [
  Art., Abs., S., Ziff., Rn., Az., Anl., max., min., mind., rd., Mo., Di., Mi., Do., Sa., So.
]
units: [
  mg, mcg, µg, g, kg, nm, µm, mm, cm, m, km, m², km², m2, km2, m³, ml, cl, dl, l, km/h, ms, min, h, Hz, kHz,
  MHz, GHz, W, kW, MW, kWh, mAh, kcal, kB, KB, MB, GB, TB, Mbps, Gbps, dB, px, °C, °F
]
endings: [
  ":innen", "*innen", _innen, /-innen, ":in", "*in", _in, /-in
]
