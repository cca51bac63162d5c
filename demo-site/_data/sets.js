import { listImages } from "eleventy-plugin-figure";

/** As in style.css: a row's least height on a phone and elsewhere, and the gap, all as shares of its width. */
const [PHONE_ROW, ROW, GAP] = [0.32, 0.21, 0.008];

const shapeOf = ({ size }) => Number((size.width / size.height).toFixed(3));

/** The share of the width at which the CSS lays out each photo. The last row is not stretched. */
function sharesOf(photos, height) {
  const rows = [[]];
  const spare = (row) => 1 - GAP * (row.length - 1) - row.reduce((sum, shape) => sum + shape * height, 0);
  for (const shape of photos.map(shapeOf)) {
    if (spare([...rows.at(-1), shape]) >= 0) rows.at(-1).push(shape);
    else rows.push([shape]);
  }
  return rows.flatMap((row) => {
    const growth = row === rows.at(-1) ? 0 : spare(row) / row.reduce((sum, shape) => sum + shape, 0);
    return row.map((shape) => Number((shape * (height + growth)).toFixed(3)));
  });
}

function laidOut(photos) {
  const [narrow, wide] = [sharesOf(photos, PHONE_ROW), sharesOf(photos, ROW)];
  const ofColumn = (share) => `calc((100vw - 40px) * ${share})`;
  return photos.map((photo, index) => ({
    ...photo,
    shape: shapeOf(photo),
    sizes: `(max-width: 599px) ${ofColumn(narrow[index])}, (max-width: 1160px) ${ofColumn(wide[index])}, ${Math.round(wide[index] * 1120)}px`,
  }));
}

/** One set of photos for each folder, and one for each keyword. */
export default async function () {
  const all = await listImages("demo-site/albums/*/**");
  const setsBy = (kind, namesOf) =>
    [...new Set(all.flatMap(namesOf))].sort().map((name) => {
      const photos = all.filter((photo) => namesOf(photo).includes(name));
      const [cover] = photos.toSorted((a, b) => (b.rating ?? 0) - (a.rating ?? 0));
      return { kind, name, photos: laidOut(photos), cover };
    });
  return [...setsBy("albums", ({ album }) => [album]), ...setsBy("keywords", ({ keywords = [] }) => keywords)];
}
