export const UNKNOWN_LANGUAGE = 'und';

/** ISO 639-1, then the ISO 639-2 terminology code, then the bibliographic one where it differs. */
const CODES = `
  aa/aar ab/abk ae/ave af/afr ak/aka am/amh an/arg ar/ara as/asm av/ava ay/aym az/aze ba/bak be/bel bg/bul bh/bih
  bi/bis bm/bam bn/ben bo/bod/tib br/bre bs/bos ca/cat ce/che ch/cha co/cos cr/cre cs/ces/cze cu/chu cv/chv
  cy/cym/wel da/dan de/deu/ger dv/div dz/dzo ee/ewe el/ell/gre en/eng eo/epo es/spa et/est eu/eus/baq fa/fas/per
  ff/ful fi/fin fj/fij fo/fao fr/fra/fre fy/fry ga/gle gd/gla gl/glg gn/grn gu/guj gv/glv ha/hau he/heb hi/hin ho/hmo
  hr/hrv ht/hat hu/hun hy/hye/arm hz/her ia/ina id/ind ie/ile ig/ibo ii/iii ik/ipk io/ido is/isl/ice it/ita iu/iku
  ja/jpn jv/jav ka/kat/geo kg/kon ki/kik kj/kua kk/kaz kl/kal km/khm kn/kan ko/kor kr/kau ks/kas ku/kur kv/kom kw/cor
  ky/kir la/lat lb/ltz lg/lug li/lim ln/lin lo/lao lt/lit lu/lub lv/lav mg/mlg mh/mah mi/mri/mao mk/mkd/mac ml/mal
  mn/mon mr/mar ms/msa/may mt/mlt my/mya/bur na/nau nb/nob nd/nde ne/nep ng/ndo nl/nld/dut nn/nno no/nor nr/nbl
  nv/nav ny/nya oc/oci oj/oji om/orm or/ori os/oss pa/pan pi/pli pl/pol ps/pus pt/por qu/que rm/roh rn/run ro/ron/rum
  ru/rus rw/kin sa/san sc/srd sd/snd se/sme sg/sag si/sin sk/slk/slo sl/slv sm/smo sn/sna so/som sq/sqi/alb sr/srp
  ss/ssw st/sot su/sun sv/swe sw/swa ta/tam te/tel tg/tgk th/tha ti/tir tk/tuk tl/tgl tn/tsn to/ton tr/tur ts/tso
  tt/tat tw/twi ty/tah ug/uig uk/ukr ur/urd uz/uzb ve/ven vi/vie vo/vol wa/wln wo/wol xh/xho yi/yid yo/yor za/zha
  zh/zho/chi zu/zul`;

const SPELLINGS = new Map(
  CODES.trim()
    .split(/\s+/)
    .map((entry) => entry.split('/'))
    .flatMap((codes) => codes.map((code) => [code, codes] as const)),
);

/** The shortest BCP 47 tag: `en` for `eng`, `pt-BR` for `pt_br`. Whatever is no code gives `und`. */
export function languageTag(code: string): string {
  if (!/^[a-z]{2,3}([-_][a-z0-9]{2,8}){0,3}$/i.test(code.trim())) return UNKNOWN_LANGUAGE;
  const [primary = '', ...subtags] = code.trim().toLowerCase().split(/[-_]/);
  const cased = subtags.map((subtag) => {
    if (subtag.length === 2) return subtag.toUpperCase();
    return subtag.length === 4 ? capitalised(subtag) : subtag;
  });
  return [SPELLINGS.get(primary)?.[0] ?? primary, ...cased].join('-');
}

/** ISO 639-2, as `onTextData` and Wowza's parameters name a language. */
export function threeLetters(code: string): string {
  const primary = primaryOf(code);
  return SPELLINGS.get(primary)?.[1] ?? (primary.length === 3 ? primary : UNKNOWN_LANGUAGE);
}

/** Regions and scripts aside: `eng` is the same as `en-GB`. */
export function isSameLanguage(one: string, other: string): boolean {
  return primaryOf(one) === primaryOf(other);
}

/** What its speakers call it, for a player's menu. */
export function languageName(code: string): string {
  const tag = languageTag(code);
  if (tag === UNKNOWN_LANGUAGE) return 'Captions';
  try {
    return capitalised(new Intl.DisplayNames([tag, 'en'], { type: 'language' }).of(tag) ?? tag);
  } catch {
    // Subtags in an order that BCP 47 forbids.
    return tag;
  }
}

let englishNames: Map<string, string> | undefined;

/** The language that a word of a file's name stands for, if any: `en`, `eng`, `pt-BR`, `English`. */
export function languageCalled(word: string): string | undefined {
  if (SPELLINGS.has(primaryOf(word)) || ['fil', 'yue', 'haw'].includes(primaryOf(word))) return languageTag(word);
  if (!englishNames) {
    const names = new Intl.DisplayNames('en', { type: 'language' });
    const tags = [...SPELLINGS.keys()].filter((code) => code.length === 2).reverse();
    englishNames = new Map(tags.map((tag) => [(names.of(tag) ?? tag).toLowerCase(), tag]));
  }
  return englishNames.get(word.toLowerCase());
}

function primaryOf(code: string): string {
  return languageTag(code).split('-')[0] ?? UNKNOWN_LANGUAGE;
}

function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
