# Abbreviations that are no word of any language of the multilingual model, and seldom end a sentence.
abbreviations: [
  Dr., Prof., Mr., Mrs., Sr., Sra., Srta., Dra., Dott., Mme., Ing., Mgr., Excmo., Hr., Nr., núm., pág., Mio., Mrd., bzw.,
  z.B., d.h., u.a., ca., vgl., e.g., i.e., ул., проф., стр.
]
