/** What a published SVG may hold: the elements and attributes that draw, and none that can run code. */
import { isSafeUrl } from "../../common/url.js";

export const SVG_NAMESPACE = "http://www.w3.org/2000/svg";
const XHTML_NAMESPACE = "http://www.w3.org/1999/xhtml";
export const XLINK_NAMESPACE = "http://www.w3.org/1999/xlink";
const MATHML_NAMESPACE = "http://www.w3.org/1998/Math/MathML";

const words = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

/** By namespace. HTML and MathML stand in a `<foreignObject>`, where diagram tools put their labels. */
export const ELEMENTS = new Map([
  [
    SVG_NAMESPACE,
    words(`
      a animate animateMotion animateTransform circle clipPath defs desc ellipse filter foreignObject g image line
      linearGradient marker mask mpath path pattern polygon polyline radialGradient rect set stop style svg switch symbol
      text textPath title tspan use view
      feBlend feColorMatrix feComponentTransfer feComposite feConvolveMatrix feDiffuseLighting feDisplacementMap
      feDistantLight feDropShadow feFlood feFuncA feFuncB feFuncG feFuncR feGaussianBlur feImage feMerge feMergeNode
      feMorphology feOffset fePointLight feSpecularLighting feSpotLight feTile feTurbulence
      font font-face glyph hkern missing-glyph vkern`),
  ],
  [
    XHTML_NAMESPACE,
    words(`
      a abbr address article aside b bdi bdo big blockquote body br button caption center cite code col colgroup dd del
      details dfn div dl dt em fieldset figcaption figure font footer h1 h2 h3 h4 h5 h6 head header hr html i img input
      ins kbd label legend li main mark meter nav ol optgroup option p pre progress q rp rt ruby s samp section select
      small span strike strong style sub summary sup table tbody td textarea tfoot th thead time title tr tt u ul var wbr`),
  ],
  [
    MATHML_NAMESPACE,
    words(`
      annotation math menclose merror mfrac mi mmultiscripts mn mo mover mpadded mphantom mprescripts mroot mrow ms
      mspace msqrt mstyle msub msubsup msup mtable mtd mtext mtr munder munderover none semantics`),
  ],
]);

const ATTRIBUTES = words(`
  id class style lang dir role title tabindex type media target rel version baseProfile xml:space xml:lang
  x y z x1 y1 x2 y2 cx cy r rx ry fx fy fr dx dy d points width height viewBox preserveAspectRatio pathLength zoomAndPan
  transform transform-origin requiredExtensions requiredFeatures systemLanguage

  alignment-baseline baseline-shift buffered-rendering clip clip-path clip-rule color color-interpolation
  color-interpolation-filters color-rendering cursor direction display dominant-baseline enable-background fill
  fill-opacity fill-rule filter flood-color flood-opacity font-family font-size font-size-adjust font-stretch font-style
  font-variant font-weight font-width glyph-orientation-horizontal glyph-orientation-vertical image-rendering kerning
  letter-spacing lighting-color marker-end marker-mid marker-start mask mask-type opacity overflow paint-order
  pointer-events shape-rendering stop-color stop-opacity stroke stroke-dasharray stroke-dashoffset stroke-linecap
  stroke-linejoin stroke-miterlimit stroke-opacity stroke-width text-anchor text-decoration text-overflow text-rendering
  unicode-bidi vector-effect visibility white-space word-spacing writing-mode

  clipPathUnits gradientTransform gradientUnits markerHeight markerUnits markerWidth maskContentUnits maskUnits offset
  orient patternContentUnits patternTransform patternUnits refX refY spreadMethod
  lengthAdjust method rotate side spacing startOffset textLength

  amplitude azimuth baseFrequency bias diffuseConstant divisor edgeMode elevation exponent filterUnits in in2 intercept
  k1 k2 k3 k4 kernelMatrix kernelUnitLength limitingConeAngle mode numOctaves operator order pointsAtX pointsAtY
  pointsAtZ preserveAlpha primitiveUnits radius result scale seed slope specularConstant specularExponent stdDeviation
  stitchTiles surfaceScale tableValues targetX targetY values xChannelSelector yChannelSelector

  accumulate additive attributeName attributeType begin by calcMode dur end from keyPoints keySplines keyTimes max min
  path repeatCount repeatDur restart to

  ascent cap-height descent g1 g2 glyph-name horiz-adv-x k u1 u2 unicode units-per-em x-height

  align alt background bgcolor border cellpadding cellspacing checked cols colspan disabled face hidden hspace label
  noshade nowrap open placeholder readonly reversed rows rowspan selected size span start valign value vspace

  accent accentunder columnalign columnspacing columnspan depth displaystyle encoding fence form largeop linethickness
  lspace mathbackground mathcolor mathsize mathvariant maxsize minsize movablelimits notation rowspacing rspace
  scriptlevel separator stretchy symmetric voffset`);

export function isPlainAttribute(name: string): boolean {
  return ATTRIBUTES.has(name) || /^(aria|data)-[\w.-]+$/.test(name);
}

/** A browser runs no script in an image, so an element that shows one may also have it as data. */
export function isSafeReference(url: string, element: string): boolean {
  return isSafeUrl(url) || (/^(image|feImage|img)$/.test(element) && URL.parse(url)?.protocol === "data:");
}
