/** Recognises the text that cameras and programs write as a description, which says nothing of the picture. */
import type { Camera } from "../description.js";

const LONGEST = 120;

/** These patterns match text that no person writes. They do not depend on the make, which an export may have removed. */
const MACHINE_MADE = [
  // The file's place on the card, or the name that the camera gave it.
  /^DCIM([\\/]\S*)?$/i,
  /^(_?(IMG|MG|DSC|DSCN|DSCF|DJI|GOPR|PXL|PICT|IMAG|CIMG|HPIM|SAM|SDC)|P[\dA-C])[-_]?\d{4}[\d_-]*(\.[A-Za-z]{3,4})?$/,
  // The format, or a field's empty value.
  /^(exif[_ ]jpeg(_\w+)?|DCF \d\.\d|binary comment|charset=\S+|[?*._= -]{3,})$/i,
  /^(default|cof|hdr|sdr|HELLOMOTO|My beautiful picture)$/,
  // A list of settings, or a program's credit to itself.
  /^(\w+ ?[:=] ?[\w.-]+[,;] ?){3,}[\w:=. -]*$/,
  /^((Created|Processed) (with|by) (The GIMP|GIMP|Imlib|VSCO\w*|MOLDIV|Focos)\b.*|Autosave-File vom .*)$/,
];

const EQUIPMENT =
  /^(digital|still|stillcamera|camera|cam|dsc|csc|dvc|hdmi|image|imaging|photo|pictures?|scanner|techwin|co|ltd|corp|corporation|inc)$/;

/** Makers, and the names that their ranges have in some countries. */
const BRAND =
  /^(agfa|agfaphoto|benq|canon|casio|digimax|epson|fujifilm|ge|gedsc|hp|jvc|kenox|kodak|konica|kyocera|leica|lg|minolta|nikon|novatek|olympus|panasonic|pentax|polaroid|ricoh|samsung|sanyo|sharp|sigma|sony|toshiba|vivitar|vluu)$/;

/** Huawei's phones write the modes in use, abbreviated and run together. */
const MODES =
  /^(dav|dig|mde|mon|nor|cof|edf|frem|front|burst|smart|oz|bty|pl|[b-df-hj-np-tv-xz]{3,}|_[a-z]+|_?[A-Z]{2,})+$/;

function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
}

export function isFiller(text: string, { make = "", model = "" }: Camera = {}): boolean {
  if (text.length > LONGEST) return false;
  if (MACHINE_MADE.some((form) => form.test(text))) return true;
  if (/huawei|honor/i.test(make) && /^[a-z]\w{2,15}$/.test(text) && MODES.test(text)) return true;

  const [words, own] = [wordsOf(text), wordsOf(`${make} ${model}`)];
  const others = words.filter((word) => !own.includes(word) && !EQUIPMENT.test(word));
  const [brands, equipment] = [others.filter((word) => BRAND.test(word)), words.filter((word) => EQUIPMENT.test(word))];
  // A model's number, such as the S730 of "<Samsung D70 / D75 / S730>".
  if (!others.every((word) => BRAND.test(word) || /\d/.test(word))) return false;
  const isListOfModels = /^<.*>$/.test(text) || (text.includes(" / ") && /samsung|kenox/i.test(text));
  const namesOwn = others.length === 0 && words.some((word) => own.includes(word));
  // A person may photograph a camera, and then writes "Nikon camera" or "Leica M6".
  const isShouted = /^<?[A-Z]{2,}\b/.test(text) && (equipment.length > 0 || (!make && brands.length === words.length));
  return (
    namesOwn || (isListOfModels && words.length > 0) || isShouted || /^digital (still ?)?(camera|image)$/i.test(text)
  );
}
