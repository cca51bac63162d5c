import { lean } from "eleventy-plugin-figure";

// The config passes these as addPlugin(figure, { presets }).
export const presets = {
  card: { ...lean, aspect: "4/5" },
  grey: { transform: (image) => image.greyscale() },
};
