# English. nparse/text/word_lists.py says what each list means.
abbreviations: [
  Mr., Mrs., Ms., Mx., Messrs., Mme., Dr., Drs., Prof., Rev., Revd., Fr., Msgr., Hon., Pres., Gov., Sen.,
  Sens., Rep., Reps., Amb., Atty., Supt., Insp., Det., Ofc., Gen., Brig., Col., Maj., Capt., Cpt., Lt.,
  Lieut., Sgt., Cpl., Pvt., Pfc., Spc., Adm., Cmdr., Cdr., Ens., Asst., Mt., Mts., Ste., v., vs., e.g., i.e.,
  cf., viz., approx., appx., ca., incl., excl., esp., resp., attn., abbr., pp., a.k.a., w.r.t.
]
closing_abbreviations: [
  Inc., Ltd., Corp., Co., Cos., Bros., Plc., Pty., L.P., Jr., Sr., Esq., Ph.D., M.D., B.Sc., M.Sc., etc., al.,
  ibid., seq., a.m., p.m., St., Ave., Blvd., Rd., Ln., Hwy., Pkwy., Ft., Sq., Apt., Bldg., dept., govt.,
  Univ., Assn., Assoc., Inst., Natl., Intl., Jan., Feb., Apr., Aug., Sep., Sept., Oct., Nov., Dec., Jun.,
  Jul., Mon., Tue., Tues., Thu., Thur., Thurs., Fri., Ala., Ariz., Calif., Colo., Conn., Fla., Kan., Mich.,
  Minn., Neb., Nev., Okla., Tenn., Wis., Wyo., lb., lbs., oz., ft., yd., yds., qt., tsp., tbsp., hr., hrs.,
  yr., yrs., mins., secs., avg., misc., qty., acct., amt., appt., mgmt., mgr., pkg., Supp., Cir., Cong., Stat.
]
before_numbers: [
  no., nos., nr., art., arts., sec., secs., sect., subsec., para., paras., par., cl., ch., chap., pt., p.,
  pg., vol., vols., fig., figs., tab., eq., eqs., ex., exh., sch., sched., app., ann., ref., reg., rev., ver.,
  ed., op., ext., tel., ph., rm., fl., rt., rte., est., max., min., c., b., d., Mar., Sat., Sun., Wed., inv.,
  doc., ord., Rs., Jan., Feb., Apr., Jun., Jul., Aug., Sep., Sept., Oct., Nov., Dec.
]
units: [
  mg, mcg, µg, g, kg, nm, µm, mm, cm, m, km, m², km², m2, km2, m³, ml, cl, dl, l, km/h, ms, min, h, Hz, kHz,
  MHz, GHz, W, kW, MW, kWh, mAh, kcal, kB, KB, MB, GB, TB, Mbps, Gbps, dB, px, °C, °F, lb, lbs, oz, ft, yd,
  mi, mph, kph, rpm, psi, hp, sec, secs, mins, hr, hrs, yr, yrs, am, pm, AM, PM, a.m., p.m., bn
]
tokens:
  w/o: [w/o]
  b/c: [b/c]
  c/o: [c/o]
  n/a: [n/a]
  N/A: [N/A]
  C++: [C++]
  C#: [C#]
  "'n'": ["'n'"]
endings: [
  in'
]
