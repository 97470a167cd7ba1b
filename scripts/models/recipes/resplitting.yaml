# Clitics and contractions by language, for the step "resplit". scripts/models/resplitting.py explains a rule.
de:
  - {find: '(an|auf|durch|für|hinter|in|über|um|unter|vor)s', words: '\1+das'}
es:
  # An imperative of several syllables has an accent before its clitics.
  - find: '(?!plátanos|carámbanos|escándalo|érase)(\w*[áéíóú]\w*?(?:[aeiou]n?|mos(?=l)))(?=\w)(me|te|se|nos)?(l[aeo]s?)?'
    words: '\1+\2+\3'
    host: '\1'
  - find: '(?!fuerte|charl[aeo]s?\b)(\w{2,}[aeiáéí]r|(?:d[aá]|[sv][eé]|o?[ií])r|\w+[aeáé]ndo)(?=\w)(me|te|se|nos|os(?=l))?(l[aeo]s?)?'
    words: '\1+\2+\3'
    host: '\1'
  - {find: '(d[aáií]|h[aá]z|p[oó]n|ve(?=te\b))(me|te|nos|se(?=l)|(?=l))(l[aeo]s?)?', words: '\1+\2+\3', host: '\1'}
fr:
  - {find: '(\w+)(-t-(?:il|elle|on)|-(?:je|tu|ils?|elles?|on|nous|vous|ce|moi|toi|lui|leur|les?|la|y|en))', words: '\1 \2'}
  - {find: '(rendez-vous)', words: '\1'}
it:
  - find: '(\w{2,}[aei]r|[df]ar|dir)(?=\w)([cmstv]i|gli|(?:[cmstv]e|glie)(?=[ln]))?(l[aeio]|ne)?'
    words: '\1+\2+\3'
    host: '\1e'
  - find: '(\w+[ae]ndo|\w{3,}iamo)(?=\w)([cmstv]i|gli|(?:[cmstv]e|glie)(?=[ln]))?(l[aeio]|ne)?'
    words: '\1+\2+\3'
    host: '\1'
  # With any other clitic, an imperative looks too much like a noun or a participle.
  - {find: '(?!salami|ultimi|affami|\w+ssimi)(\w{3,}[aei])(mi)', words: '\1+\2', host: '\1'}
  - {find: '(dam|dim|fam)(mi|me(?=[ln]))(l[aeio]|ne)?', words: '\1+\2+\3'}
