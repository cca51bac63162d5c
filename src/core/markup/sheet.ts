/** components/figure.css, which gives the reasons, without its comments and spaces. A test keeps the two alike. */
export const SHEET = [
  "@layer figure{:where(img[data-figure],video[data-figure]){max-width:100%;height:auto}",
  ':where([data-figure~="shape"]){max-width:none;height:revert-layer}',
  'picture:has(>[data-figure~="wrapped"]){display:contents!important}',
  'picture:has(>[data-figure~="wrapped"])>source{display:none!important}',
  'picture:has(>[data-figure~="wrapped"]):only-of-type{flex-shrink:0}',
  'picture>[data-figure~="wrapped"]{grid-area:inherit;flex:inherit;order:inherit;place-self:inherit}',
  'picture>[data-figure~="wrapped"]:not([hspace],[vspace]){margin:inherit}',
  "@supports (top:attr(width px)) and (top:expression(if(else:0))){",
  ':where([data-figure~="wrapped"]:not([data-figure~="sizes"],[data-figure~="shape"])){--figure-limit:if(style(attr(width px) <= 320px):none;else:100%);max-width:var(--figure-limit)}',
  ':where([data-figure~="height"]){--figure-limit:if(style(attr(width px) <= max(320px,100vw)):none;else:100%);--figure-auto:if(style(attr(width px) <= max(320px,100vw)):initial;else:auto);max-width:var(--figure-limit);height:var(--figure-auto,revert-layer)}',
  ':where([data-figure][sizes],[data-figure~="free"],source[sizes]~[data-figure]){contain:size;contain-intrinsic-size:attr(width px) attr(height px)}',
  ':where([data-figure][sizes]:not([data-figure~="width"]),[data-figure~="free"]){width:auto}',
  "img[data-figure-width][alt][src][width][height]{--figure-width:attr(data-figure-width type(<length-percentage>));width:var(--figure-width)}",
  "img[data-figure-height][alt][src][width][height]{--figure-height:attr(data-figure-height type(<length-percentage>));height:var(--figure-height)}",
  "@layer size{[data-figure-size]{--figure-size:attr(data-figure-size type(*));contain-intrinsic-size:var(--figure-size)!important}}}}",
].join("");
