// A published clip shows and sounds as Chromium plays its source.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import fc from "fast-check";
import { NEEDS_BROWSER } from "../../helpers/browser.js";
import { frameTimesOf, made, NEEDS_FFMPEG, probed, saved } from "../../helpers/clips.js";
import { workshop } from "../../helpers/figures.js";
import { parse } from "../../helpers/html.js";
import { assertNear, colourAt, NEEDS_SHARED, SHARED } from "../../helpers/images.js";
import { withPlayer } from "../../helpers/playback.js";

const SEED = Number(process.env.SEED ?? 43);
const RUNS = Number(process.env.CLIP_RUNS ?? 8);
const POINTS = [0.1, 0.5, 0.9].flatMap((x) => [0.1, 0.5, 0.9].map((y) => [x, y]));
const shop = workshop();

async function published(source, fields) {
  const { src, poster } = parse(await shop.figures.html({ src: shop.save(source), alt: "A", ...fields })).one(
    "video",
  ).attrs;
  return [src, poster].map((url) => readFileSync(join(shop.dir, "out", url.slice("/img/".length))));
}

async function assertPlaysAlike(play, source, times, { listens = false, tolerance = 7 } = {}) {
  const [mp4, poster] = await published(source, { poster: times[0] });
  const [theirs, ours] = [await play(source, times, listens), await play(mp4, times, listens)];
  assert.equal(ours.pitch, theirs.pitch);
  assertNear([ours.width, ours.height], [theirs.width, theirs.height], 1);
  for (const [index, frame] of [...ours.frames.entries(), [0, poster]])
    for (const point of POINTS)
      assertNear(
        (await colourAt(frame, ...point)).slice(0, 3),
        (await colourAt(theirs.frames[index], ...point)).slice(0, 3),
        tolerance,
        `${times[index]} s`,
      );
  return mp4;
}

/** Each frame has its own colour, so a frame that is dropped or late shows. */
const framesOf = (size, seconds = 1, rate = 30) =>
  `color=s=${size}:r=${rate}:d=${seconds},format=yuv420p,geq=lum=70+mod(N*47\\,110):cb=100+mod(N*13\\,50):cr=160-mod(N*29\\,60)`;

/** Clears the "enabled" flag in the headers of these tracks (ISO 14496-12, 8.3.2). */
function withDisabled(mp4, tracks) {
  const copy = Buffer.from(mp4);
  for (let [at, track] = [copy.indexOf("tkhd"), 0]; at > 0; [at, track] = [copy.indexOf("tkhd", at + 1), track + 1])
    copy[at + 7] = tracks.includes(track) ? 2 : 3;
  return copy;
}

const CODECS = {
  h264: ["a.mp4", "-c:v libx264 -crf 10"],
  vp8: ["a.webm", "-c:v libvpx -crf 4 -b:v 2M"],
  vp9: ["a.webm", "-c:v libvpx-vp9 -deadline realtime -crf 4 -b:v 0"],
};
const TAGS = [
  "",
  "colorspace=bt709",
  "colorspace=smpte170m",
  "colorspace=bt709:color_primaries=bt709:color_trc=bt709",
  "colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1:range=pc",
  "colorspace=smpte170m:color_primaries=smpte170m:color_trc=smpte170m",
  "colorspace=bt470bg:color_primaries=bt470bg:color_trc=bt470bg",
];
/** In seconds: when frame N of 30 starts. */
const TIMINGS = {
  even: (n) => n / 15,
  "idle at first": (n) => (n < 2 ? n * 2 : 4 + n / 15),
  "idle at the end": (n) => (n < 27 ? n / 15 : n - 24),
  uneven: (n) => n * 0.1 + (n % 3) * 0.017,
};

describe("a clip plays as its source does", { skip: NEEDS_BROWSER.skip || NEEDS_FFMPEG.skip }, () => {
  test(`with random tracks, timing, colour tags and shape (seed ${SEED})`, () =>
    withPlayer((play) =>
      fc.assert(
        fc.asyncProperty(
          fc.record({
            codec: fc.constantFrom(...Object.keys(CODECS)),
            tags: fc.constantFrom(...TAGS),
            timing: fc.constantFrom(...Object.keys(TIMINGS)),
            size: fc.constantFrom("64x48", "48x96", "96x720", "66x38"),
            sounds: fc.integer({ min: 0, max: 2 }),
            disabled: fc.subarray([1, 2]),
            isScaled: fc.boolean(),
          }),
          async ({ codec, tags, timing, size, sounds, disabled, isScaled }) => {
            const [name, encoder] = CODECS[codec];
            const starts = Array.from({ length: 30 }, (_, n) => TIMINGS[timing](n));
            const pts = starts.map((time, n) => `eq(N\\,${n})*${time}`).join("+");
            const filters = `${framesOf(size)},settb=1/1000,setpts=(${pts})/TB${tags && `,setparams=${tags}`}`;
            const tones = [1000, 3000].slice(0, sounds).map((pitch) => `-f lavfi -i sine=${pitch}:d=0.5`);
            const maps = [0, 1, 2].slice(0, sounds + 1).map((input) => `-map ${input}`);
            const named = tags.replace(/range=/, "color_range=").replace("color_trc=bt470bg", "color_trc=gamma28");
            const options = named.split(":").flatMap((tag) => (tag ? `-${tag}`.split("=") : []));
            // 4:4:4 keeps H.264 from being copied.
            const pixels = codec === "h264" && isScaled ? "-pix_fmt yuv444p" : "-pix_fmt yuv420p";
            const timed = "-fps_mode passthrough -enc_time_base:v 1/1000";
            const whole = made(
              name,
              ["-f", "lavfi", "-i", filters],
              ...tones,
              ...maps,
              encoder,
              pixels,
              options,
              timed,
            );
            const source = codec === "h264" ? withDisabled(whole, disabled) : whole;
            const times = [1, 14, 28].map((n) => Number(((starts[n] + starts[n + 1]) / 2).toFixed(3)));
            const isSilent =
              sounds === 0 || (codec === "h264" && [1, 2].slice(0, sounds).every((track) => disabled.includes(track)));
            const mp4 = await assertPlaysAlike(play, source, times, { listens: !isSilent });
            assert.equal(probed(mp4).streams.length, isSilent ? 1 : 2);
            const fromStart = (all) => all.map((time) => time - all[0]);
            assertNear(fromStart(frameTimesOf(mp4)), fromStart(frameTimesOf(source)), 0.006);
          },
        ),
        { seed: SEED, numRuns: RUNS, endOnFailure: true },
      ),
    ));

  test("with a disabled video track", () =>
    withPlayer(async (play) => {
      const inputs = ["red", "blue"].map((colour) => `-f lavfi -i color=${colour}:s=64x48:d=0.3`);
      const both = made("a.mp4", ...inputs, "-map 0 -map 1");
      for (const disabled of [[0], [1], [0, 1]]) await assertPlaysAlike(play, withDisabled(both, disabled), [0.1]);
    }));

  test("with a window that changes its shape", () =>
    withPlayer(async (play) => {
      for (const [name, encoder] of Object.values(CODECS)) {
        const part = name.replace("mp4", "ts");
        const parts = ["160x48", "64x64"].map((size) =>
          saved(made(part, `-f lavfi -i color=red:s=${size}:d=0.4`, encoder), part),
        );
        const list = saved(parts.map((file) => `file '${file}'`).join("\n"), "list.txt");
        await assertPlaysAlike(play, made(name, "-f concat -safe 0", ["-i", list], "-c copy"), [0.2, 0.6]);
      }
    }));

  test("with reserved colour tags", () =>
    withPlayer(async (play) => {
      for (const tags of [
        "matrix_coefficients=3",
        "colour_primaries=0:transfer_characteristics=3:matrix_coefficients=1",
      ])
        await assertPlaysAlike(
          play,
          made("a.mp4", ["-f", "lavfi", "-i", framesOf("64x48")], `-bsf:v h264_metadata=${tags}`),
          [0.02],
        );
    }));

  test("with one moving second in an idle recording", async () => {
    const idle = `${framesOf("64x48", 2)},settb=1/1000,setpts=if(lt(N\\,30)\\,N*1000\\,30000+(N-30)*33.3)`;
    const source = made(
      "a.webm",
      ["-f", "lavfi", "-i", idle],
      "-deadline realtime -fps_mode passthrough -enc_time_base:v 1/1000",
    );
    const times = frameTimesOf(source);
    assert.equal(times.filter((time) => time >= 30).length, 30);
    assertNear(frameTimesOf((await published(source))[0]), times, 0.001);
  });

  test("with a last frame that is held", async () => {
    const held = "setts=duration='if(eq(NEXT_PTS\\,NOPTS)\\,3/TB\\,NEXT_PTS-PTS)'";
    const source = made(
      "a.mp4",
      ["-f", "lavfi", "-i", framesOf("64x48")],
      `-pix_fmt yuv444p -bf 0 -fps_mode vfr -enc_time_base:v 1/90000 -bsf:v ${held}`,
    );
    const [mp4] = await published(source);
    assertNear(
      [mp4, source].map((each) => Number(probed(each).format.duration)),
      [3.967, 3.967],
      0.01,
    );
  });

  test("as real recordings do", NEEDS_SHARED, () =>
    withPlayer(async (play) => {
      for (const name of ["chromium-recorded-vp8.webm", "transparency.webm"]) {
        const whole = join(SHARED, "clips", name);
        await assertPlaysAlike(play, made(name, ["-i", whole], "-t 0.5 -c copy"), [0], { tolerance: 10 });
      }
    }),
  );
});
