/** What cameras write where a description belongs. */
import type { Camera } from "../../../core/image/description.js";

/** These give themselves away in any file, as an export may have lost the make. Their letter case is the camera's. */
const UNMISTAKABLE =
  /^(([A-Z]+ )*(OLYMPUS|KODAK|MINOLTA|SAMSUNG|SANYO|SONY|PENTAX|CASIO|LEICA|RICOH|NIKON|FUJIFILM|GEDSC) (DIGITAL|Digital) (STILL |Still )?(CAMERA|Camera)|DIGITAL CAMERA|SONY DSC|SAMSUNG CSC|default|cof|hdr|DCIM[\\/]\S+|E(xif|XIF)_JPEG_\w+)$/;

const GENERIC = /^(digital|still|camera|dsc|csc|picture|techwin)$/;

/** The scene mode, as Huawei's phones abbreviate it. */
const SCENE_MODE =
  /^(dav|dig|mde|mmt|sdr|cof|hdr|rhdr|rbt|rpt|ptr|bty|btr|bsh|btf|fbt|nor|edf|burst|smart|oznor\w*|\w+_(vivi|soft))$/;

export function isFiller(text: string, { make = "", model = "" }: Camera = {}): boolean {
  if (UNMISTAKABLE.test(text) || (/huawei|honor/i.test(make) && SCENE_MODE.test(text))) return true;
  const wordsOf = (written: string): string[] => written.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
  const [words, own] = [wordsOf(text), wordsOf(`${make} ${model}`)];
  const namesCamera = words.some((word) => own.includes(word)) || /^<?digital (still )?camera>?$/i.test(text);
  return namesCamera && words.every((word) => own.includes(word) || GENERIC.test(word));
}
