import { listImages } from "eleventy-plugin-figure";

/** One set of photos for each folder, and one for each keyword. */
export default async function () {
  const all = await listImages("demo-site/albums/*/**");
  const setsBy = (kind, namesOf) =>
    [...new Set(all.flatMap(namesOf))].sort().map((name) => {
      const photos = all.filter((photo) => namesOf(photo).includes(name));
      return { kind, name, photos, cover: photos.toSorted((a, b) => (b.rating ?? 0) - (a.rating ?? 0))[0] };
    });
  return [...setsBy("albums", ({ album }) => [album]), ...setsBy("keywords", ({ keywords = [] }) => keywords)];
}
