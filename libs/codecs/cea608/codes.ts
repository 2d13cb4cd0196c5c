/** CEA-608's characters and control codes, without parity and as the first channel of a field has them. */

export const [COLUMNS, ROWS] = [32, 15];

/** From 0x20. ASCII, but for ten letters and a block. */
export const BASIC =
  ' !"#$%&\'()á+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[é]íóúabcdefghijklmnopqrstuvwxyzç÷Ññ█';
/** From 0x1130. The space is the transparent one. */
export const SPECIAL = '®°½¿™¢£♪à èâêîôû';
/** From 0x1220, and then from 0x1320. Each replaces the character before it, which older decoders show instead. */
export const EXTENDED = "ÁÉÓÚÜü‘¡*'—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»" + 'ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤¦ÅåØø┌┐└┘';

/** Second bytes after 0x14, or after 0x15 in the second field. */
export const Command = {
  resumeCaptionLoading: 0x20,
  backspace: 0x21,
  deleteToEndOfRow: 0x24,
  rollUp2: 0x25,
  rollUp3: 0x26,
  rollUp4: 0x27,
  resumeDirectCaptioning: 0x29,
  textRestart: 0x2a,
  resumeTextDisplay: 0x2b,
  eraseDisplayed: 0x2c,
  carriageReturn: 0x2d,
  eraseNonDisplayed: 0x2e,
  endOfCaption: 0x2f,
} as const;

/** The preamble address code of each row, from the top. Its low five bits give the indent or style. */
export const ROW_CODES = [
  0x1140, 0x1160, 0x1240, 0x1260, 0x1540, 0x1560, 0x1640, 0x1660, 0x1740, 0x1760, 0x1040, 0x1340, 0x1360, 0x1440,
  0x1460,
];

/** Plus one, two or three columns. */
export const TAB_OFFSET = 0x1720;
/** Set in the control codes of CC2 and CC4. */
export const SECOND_CHANNEL = 0x0800;

export function withParity(byte: number): number {
  let ones = 0;
  for (let rest = byte & 0x7f; rest > 0; rest >>= 1) ones += rest & 1;
  return ones % 2 === 1 ? byte & 0x7f : byte | 0x80;
}
