// The countries on offer. `aerial prefs set country` takes any other.

import { alphabetical, displayName, tOr } from "./i18n.js";

/** ISO 3166: the three letters that broadcasts use, and the two by which a browser knows the name. */
const codes = new Map(("ALB:AL ARM:AM AUS:AU AUT:AT AZE:AZ BEL:BE BGR:BG BIH:BA BLR:BY CHE:CH COL:CO CYP:CY CZE:CZ DEU:DE " +
  "DNK:DK ESP:ES EST:EE FIN:FI FRA:FR GBR:GB GEO:GE GHA:GH GRC:GR HRV:HR HUN:HU IDN:ID IND:IN IRL:IE ISL:IS ISR:IL ITA:IT " +
  "KAZ:KZ KEN:KE LTU:LT LUX:LU LVA:LV MDA:MD MKD:MK MLT:MT MNE:ME MYS:MY NGA:NG NLD:NL NOR:NO NZL:NZ POL:PL PRT:PT ROU:RO " +
  "RUS:RU SGP:SG SRB:RS SVK:SK SVN:SI SWE:SE THA:TH TUR:TR TWN:TW UKR:UA VNM:VN ZAF:ZA")
  .split(" ").map((pair) => /** @type {[string, string]} */ (pair.split(":"))));

/** @param {string} code Of three letters, or "none". */
export function countryName(code) {
  return tOr(`country.${code}`, displayName("region", codes.get(code) ?? code));
}

/**
 * Returns the codes: the given ones, then "none", then the rest by name.
 * @param {string[]} first
 */
export function countries(first) {
  const rest = [...codes.keys()].sort((a, b) => alphabetical(countryName(a), countryName(b)));
  return [...new Set([...first, "none", ...rest])];
}
