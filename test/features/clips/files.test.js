// What becomes of each kind of source. The right values are ffprobe's, exiftool's and the picture that went in.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import sharp from "sharp";
import { FigureError } from "../../../dist/index.js";
import { checksumOf, frameOf, made, NEEDS_FFMPEG, probed, saved, stillOf } from "../../helpers/clips.js";
import { workshop } from "../../helpers/figures.js";
import { parse } from "../../helpers/html.js";
import {
  assertCorners,
  assertNear,
  BLUE,
  CAR,
  colourAt,
  GREEN,
  NEEDS_SHARED,
  painted,
  quadrants,
  RED,
  SHARED,
  YELLOW,
} from "../../helpers/images.js";
import { exiftool, NEEDS_EXIFTOOL } from "../../helpers/programs.js";
import { serve } from "../../helpers/server.js";

const PICTURE = await quadrants(96, 64).png().toBuffer();
const H264 = "-pix_fmt yuv420p -c:v libx264";
const sample = (name) => readFileSync(join(SHARED, "clips", name));
const REAL = { skip: NEEDS_SHARED.skip || NEEDS_EXIFTOOL.skip };

async function clip(bytes, fields = {}, { name = "clip.mp4", shop = workshop() } = {}) {
  const html = await shop.figures.html({
    src: bytes === undefined ? bytes : shop.save(bytes, name),
    alt: "A",
    ...fields,
  });
  const [video] = parse(html).all("video");
  const read = (url) => readFileSync(join(shop.dir, "out", url.slice("/img/".length)));
  return { html, read, ...(video && { ...video.attrs, mp4: read(video.attrs.src), still: read(video.attrs.poster) }) };
}

function assertPlaysEverywhere(mp4, width, height) {
  const { video, streams, format, chapters } = probed(mp4);
  assert.deepEqual(
    [
      video.codec_name,
      video.pix_fmt,
      video.width,
      video.height,
      video.sample_aspect_ratio ?? "1:1",
      video.side_data_list,
    ],
    ["h264", "yuv420p", width, height, "1:1", undefined],
  );
  assert.ok(streams.slice(1).every(({ codec_name, channels }) => codec_name === "aac" && channels <= 2));
  assert.deepEqual([Object.keys(format.tags), chapters], [["major_brand", "minor_version", "compatible_brands"], []]);
  assert.ok(mp4.indexOf("moov") < mp4.indexOf("mdat"), "it starts before it has all arrived");
}

/** A GIF or WebP of flat frames. */
const animation = (colours, format, options, height = 21) =>
  painted(31, height * colours.length, (_, y) => colours[Math.floor(y / height)], { pageHeight: height })
    .toFormat(format, options)
    .toBuffer();

/** A GIF of moving gradients, which is far lighter as an MP4. */
const footage = (loop = 0) =>
  painted(96, 64 * 12, (x, y) => [x * 2, (y % 64) * 3, 40 + (y >> 6) * 9 + x], { pageHeight: 64 })
    .gif({ loop })
    .toBuffer();

describe("clips", NEEDS_FFMPEG, () => {
  const TO_2020 = "colorspace=iall=bt709:all=bt2020:format=yuv420p10";
  const KINDS = {
    "WebM in BT.601": ["a.webm", "-pix_fmt yuv420p -deadline realtime"],
    "M4V in full range": ["a.m4v", "-pix_fmt yuvj420p -c:v libx264 -f mp4"],
    "MOV of RGB frames, with 5.1 sound": ["a.mov", "-f lavfi -t 1 -i anullsrc=cl=5.1:r=96000 -c:v png -c:a pcm_s16le"],
    "4:4:4 in 10 bits": ["a.mp4", "-pix_fmt yuv444p10le -c:v libx264"],
    "BT.2020": ["a.mp4", `-vf scale=out_color_matrix=bt709,format=yuv420p,${TO_2020} -c:v libx264`],
    "narrow pixels": ["a.mp4", `-vf scale=48:64,setsar=2 ${H264}`],
    "an odd size": ["a.webm", "-vf pad=97:65 -pix_fmt yuv444p -deadline realtime"],
  };
  for (const [kind, [name, args]] of Object.entries(KINDS)) {
    test(`${kind} keeps its shape and colours`, async () => {
      const { mp4, still, width, height } = await clip(made(name, stillOf(PICTURE), args), {}, { name });
      assertPlaysEverywhere(mp4, 96, 64);
      assert.deepEqual([width, height, probed(mp4).video.color_space], ["96", "64", "bt709"]);
      for (const picture of [await frameOf(mp4), still]) await assertCorners(picture);
    });
  }

  test("PQ's greys are as bright as they were meant, and its highlights are eased", async () => {
    // BT.2408: 38% is the 18% grey card, and 58% is white. 75% is 1,000 nits.
    const greys = await painted(96, 32, (x) => Array(3).fill(Math.round(255 * [0.38, 0.58, 0.75][x >> 5])))
      .png()
      .toBuffer();
    const tags = "-colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084";
    const tagging = "setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=smpte2084";
    const { mp4 } = await clip(made("a.mp4", stillOf(greys), `-vf format=yuv420p10le,${tagging} ${tags} -c:v libx264`));
    const frame = await frameOf(mp4);
    const levels = await Promise.all([0.15, 0.5, 0.85].map(async (x) => (await colourAt(frame, x, 0.5))[1]));
    assertNear(levels, [105, 230, 250], 10);
  });

  test(
    "an iPhone's clip comes out upright, in standard range and with nothing of where it was taken",
    REAL,
    async () => {
      const source = sample("iphone-hlg-rotated-gps.mov");
      const { mp4, still } = await clip(source, {}, { name: "IMG_0001.MOV" });
      assertPlaysEverywhere(mp4, 720, 1280);
      const { color_primaries, color_transfer } = probed(mp4).video;
      assert.deepEqual([color_primaries, color_transfer], ["bt709", "bt709"]);
      const PRIVATE = /GPS|Location|iPhone|Apple-|20\d\d:\d\d/;
      assert.match(exiftool("-ee", "--File*", saved(source)), PRIVATE);
      assert.doesNotMatch(exiftool("-ee", "--File*", "--Directory", saved(mp4), saved(still)), PRIVATE);
      // Its sky is at the top. Chromium shows the same frames, as VP9, with this mean.
      const { channels } = await sharp(await frameOf(mp4)).stats();
      assertNear(
        channels.map(({ mean }) => mean),
        [165, 171, 171],
        6,
      );
      assert.ok((await colourAt(still, 0.5, 0.4))[1] > (await colourAt(still, 0.5, 0.9))[1] + 30);
    },
  );

  test("small H.264 keeps its frames and loses its metadata, wherever that is", async () => {
    const tags = ["location=+48.8577+002.2950/", "title=SECRET"].flatMap((tag) => ["-metadata", tag]);
    const inStream = "-bsf:v h264_metadata=sei_user_data=086f3693-b7b3-4f2c-9653-21492feee5b8+SECRET";
    const source = made("a.mp4", stillOf(PICTURE), H264, tags, "-metadata:s:v handler_name=SECRET", inStream);
    const { mp4 } = await clip(source);
    assertPlaysEverywhere(mp4, 96, 64);
    assert.equal(checksumOf(mp4), checksumOf(source));
    assert.ok(mp4.length < source.length && !/SECRET|loci|xyz/.test(mp4.toString("latin1")));
  });

  test("a real recording is copied, and real footage shrinks", REAL, async () => {
    const [recording, footage] = [sample("screen-recording.mp4"), sample("flower.mp4")];
    const { mp4 } = await clip(recording);
    assert.ok(mp4.length <= recording.length && checksumOf(mp4) === checksumOf(recording));
    assert.ok((await clip(footage)).mp4.length < footage.length / 3);
  });

  test("a turned clip is made upright, and what an editor trimmed away is not published", async () => {
    const plain = made("a.mp4", stillOf(PICTURE), H264);
    // The matrix of a quarter turn clockwise, in the track's header (ISO 14496-12).
    const turned = Buffer.from(plain);
    for (const [index, value] of [0, 1, 0, -1, 0].entries())
      turned.writeInt32BE(value * 0x10000, turned.indexOf("tkhd") + 44 + index * 4);
    const { mp4, still } = await clip(turned);
    assertPlaysEverywhere(mp4, 64, 96);
    for (const picture of [await frameOf(mp4), still]) await assertCorners(picture, [BLUE, RED, YELLOW, GREEN]);

    const trimmed = made("b.mp4", ["-ss", "0.5", "-i", saved(plain), "-c", "copy"]);
    assert.deepEqual(
      [trimmed, (await clip(trimmed)).mp4].map((each) => probed(each).video.nb_frames),
      ["10", "5"],
    );
  });

  test("a file has at most 1920 px, twice its box, and 60 frames a second", async () => {
    const source = made("a.webm", "-f lavfi -i color=red:s=2400x240:r=240:d=0.2 -deadline realtime");
    for (const [fields, box, file] of [
      [{}, 1280, 1920],
      [{ width: 300 }, 300, 600],
      [{ maxHeight: 20 }, 200, 400],
      [{ pixelRatio: 3 }, 800, 1920],
    ]) {
      const { mp4, width, height } = await clip(source, fields);
      assertPlaysEverywhere(mp4, file, file / 10);
      assert.deepEqual([+width, +height, probed(mp4).video.r_frame_rate], [box, box / 10, "60/1"]);
    }
  });

  test("a copy obeys the limits of an encode", async () => {
    for (const [lavfi, more, width, height] of [
      ["s=3840x2160:r=60", "", 1920, 1080],
      ["s=5120x1440", "", 1920, 540],
      ["s=1920x1920", "", 1440, 1440],
      ["s=96x64", " -level 5.2", 96, 64],
    ]) {
      const source = made("a.mp4", `-f lavfi -i color=red:d=0.1:${lavfi} ${H264} -preset ultrafast${more}`);
      const { mp4 } = await clip(source);
      assertPlaysEverywhere(mp4, width, height);
      assert.ok(probed(mp4).video.level <= 42, lavfi);
    }
  });

  test("transparency is white", async () => {
    const keyed = await painted(96, 64, (x) => [...(x < 32 ? GREEN : RED), [0, 128, 255][x >> 5]])
      .png()
      .toBuffer();
    for (const [name, args] of [
      ["a.webm", "-pix_fmt yuva420p -deadline realtime"],
      ["a.webm", "-pix_fmt yuva420p -c:v libvpx -auto-alt-ref 0"],
      ["a.mov", "-pix_fmt yuva444p10le -c:v prores_ks -profile:v 4444"],
      ["a.mov", "-c:v qtrle"],
    ]) {
      const { mp4, still } = await clip(made(name, stillOf(keyed), args), {}, { name });
      const expected = [[255, 255, 255], RED.map((level) => (level + 255) / 2), RED];
      for (const picture of [await frameOf(mp4), still])
        for (const [index, colour] of expected.entries())
          assertNear(await colourAt(picture, (index + 0.5) / 3, 0.5), colour, 10, args);
    }
  });

  test("a clip that fades in gets its poster from the end of the fade, unless a time is given", async () => {
    for (const [colour, level] of [
      ["black", 0],
      ["white", 255],
    ]) {
      const source = made("a.mp4", stillOf(PICTURE), `-vf fade=in:d=0.6:c=${colour} ${H264}`);
      await assertCorners((await clip(source)).still);
      assertNear(await colourAt((await clip(source, { poster: 0 })).still, 0.2, 0.2), Array(3).fill(level), 4);
    }
  });

  test("pixelRatio: auto reads a clip's name as it reads a picture's", async () => {
    const source = made("a.mp4", stillOf(PICTURE), H264);
    assert.equal((await clip(source, { pixelRatio: "auto" }, { name: "a@2x-dark.mp4" })).width, "48");
  });

  test("the poster is the frame that shows at its time, or an image in the clip's shape", async () => {
    const frames = await animation([RED, GREEN, BLUE], "gif", { delay: [500, 2000, 500] }, 20);
    const source = made("a.mp4", ["-i", saved(frames)], `-vf fps=2,crop=30:20 ${H264}`);
    const shop = workshop();
    for (const [poster, colour] of [
      [undefined, RED],
      [0.4, RED],
      ["0.6", GREEN],
      [3, BLUE],
    ]) {
      assertNear(await colourAt((await clip(source, { poster }, { shop })).still, 0.5, 0.5), colour, 10, poster);
      const { still } = await clip(frames, { poster, gifAsVideo: true, autoplay: true }, { shop, name: "a.gif" });
      assertNear(await colourAt(still, 0.5, 0.5), colour, 10, poster);
    }
    const { still } = await clip(source, { poster: shop.save(await quadrants(90, 90).png().toBuffer()) }, { shop });
    await assertCorners(still);
    const { width, height } = await sharp(still).metadata();
    assert.deepEqual([width, height], [30, 20]);
    await assert.rejects(clip(source, { poster: 4 }, { shop }), /4 is not a time in this clip, which lasts 3 seconds/);
  });

  test("subtitles are published in UTF-8, by language", async () => {
    const [shop, cue] = [workshop(), "WEBVTT\r\n\r\n00:00.000 --> 00:01.000\r\nGrüße"];
    const source = made("a.mp4", stillOf(PICTURE), H264);
    const tracksOf = async (subtitles) => {
      const { html, read } = await clip(source, { subtitles }, { shop });
      return parse(html)
        .all("track")
        .map(({ attrs: { src, ...attrs } }) => ({ ...attrs, text: String(read(src)) }));
    };
    const [de, en] = [
      shop.save(Buffer.from(`\uFEFF${cue}`, "utf16le"), "a.de.vtt"),
      shop.save(`\uFEFF${cue}`, "a.vtt"),
    ];
    const german = { kind: "subtitles", srclang: "de", label: "Deutsch", text: cue };
    assert.deepEqual(await tracksOf({ en, de }), [{ ...german, srclang: "en", label: "English", default: "" }, german]);
    assert.deepEqual(await tracksOf(de), [{ ...german, default: "" }]);
    assert.deepEqual(await tracksOf(en), [{ kind: "captions", default: "", text: cue }]);
    await assert.rejects(tracksOf(shop.save("1\n00:00:00,000 --> 00:00:01,000", "a.srt")), /a\.srt: .*not WebVTT/);
    await assert.rejects(tracksOf(shop.save(Buffer.from(cue, "latin1"), "b.vtt")), /b\.vtt: .*not in UTF-8/);
    const [{ text }] = await tracksOf(
      shop.save("WEBVTT\n\n1\n00:00:00,000 --> 00:00:01,500\nAt 10:30,000 came", "c.vtt"),
    );
    assert.equal(text, "WEBVTT\n\n1\n00:00:00.000 --> 00:00:01.500\nAt 10:30,000 came");
    await assert.rejects(tracksOf(shop.save("WEBVTT\n\n0:01 --> 0:02\nHi", "d.vtt")), /d\.vtt: .*"0:01 --> 0:02"/);
  });

  describe("gifAsVideo", () => {
    for (const [format, delay, seconds] of [
      ["gif", [0, 10, 70], 0.27],
      ["gif", [3000, 3000, 3000], 9],
      ["webp", [33, 34, 1000], 1.067],
    ]) {
      test(`plays a ${format} of ${delay} ms as long as a browser does, in its colours`, async () => {
        const source = await animation([RED, GREEN, BLUE], format, { delay, lossless: true });
        const { mp4, autoplay, loop, muted, controls } = await clip(
          source,
          { gifAsVideo: true, autoplay: true },
          { name: "a.gif" },
        );
        assertPlaysEverywhere(mp4, 30, 20);
        assert.deepEqual([autoplay, loop, muted, controls], ["", "", "", ""]);
        assertNear([Number(probed(mp4).video.duration)], [seconds], 0.011);
        assertNear(await colourAt(await frameOf(mp4), 0.5, 0.5), RED, 4);
        assertNear(await colourAt(await frameOf(mp4, seconds - 0.26 * Math.min(1, seconds / 2)), 0.5, 0.5), BLUE, 4);
      });
    }

    test("loops as the GIF does, and leaves a picture that is lighter or plays a few times", async () => {
      const shown = (bytes) => clip(bytes, { gifAsVideo: true }, { name: "a.gif" });
      const [endless, once] = [await shown(await footage(0)), await shown(await footage(1))];
      assert.deepEqual([endless.autoplay, endless.loop, once.autoplay, once.loop], ["", "", "", undefined]);
      for (const bytes of [await footage(3), await animation([RED, BLUE], "gif")])
        assert.match((await shown(bytes)).html, /<picture>/);
    });

    test("serves a photographic GIF in under a tenth of its bytes", REAL, async () => {
      const source = sample("flower-photo.gif");
      assert.ok((await clip(source, { gifAsVideo: true }, { name: "a.gif" })).mp4.length < source.length / 10);
    });

    test("as a default leaves stills, transparency, and what only a picture can do", async () => {
      const shop = workshop({ gifAsVideo: true, placeholder: "blur", presets: { round: { aspect: 1 } } });
      const [opaque, clear] = [
        await footage(),
        await animation(
          [
            [0, 0, 0, 0],
            [9, 9, 9, 255],
          ],
          "gif",
        ),
      ];
      const isClip = async (bytes, fields) =>
        "mp4" in (await clip(bytes, fields, { shop, name: `${bytes.length}.gif` }));
      assert.equal(await isClip(opaque), true);
      for (const each of [
        [CAR],
        [clear],
        [opaque, { link: true }],
        [opaque, { preset: "round" }],
        [opaque, { gifAsVideo: false }],
      ])
        assert.equal(await isClip(...each), false);
      await assert.rejects(isClip(opaque, { gifAsVideo: true, aspect: 1 }), /A clip has no aspect/);
    });
  });

  test("any name will do, and the content decides", async (context) => {
    const source = made("a.mp4", stillOf(PICTURE), H264);
    const odd = process.platform === "win32" ? [] : ["take:2.mp4", "a\"b'$(c)|\n.mov"];
    for (const name of ["-a.mp4", "%d é.MP4", "saved.gif", ...odd])
      assert.ok((await clip(source, {}, { name })).mp4, name);
    assert.match((await clip(CAR)).html, /<img src="\/img\/clip-900-/);
    const { url } = await serve(context, (_, response) => response.end(source));
    for (const src of [`${url}/assets/7?token=SECRET`, `${url}/a.mp4?token=SECRET`]) {
      const { html, mp4 } = await clip(undefined, { src });
      assert.ok(checksumOf(mp4) === checksumOf(source) && !html.includes("SECRET"));
    }
  });

  test("bad input gets a code, and nothing is published", async () => {
    const noise = "-f lavfi -i testsrc2=s=96x64:d=2 -pix_fmt yuv420p";
    const whole = made("a.mp4", noise, "-movflags +faststart");
    const cut = (bytes, share = 0.7) => bytes.subarray(0, bytes.length * share);
    const cover = ["-i", saved(PICTURE, "a.png"), ..."-map 0 -map 1 -c:v png -disposition:v attached_pic".split(" ")];
    const CASES = [
      [
        `#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n${saved(whole, "a.mp4")}\n#EXT-X-ENDLIST`,
        "unsupported-format",
        /not a clip/,
      ],
      ["ffconcat version 1.0\nfile other.mp4", "unsupported-format", /not a clip/],
      ["", "not-an-image", /empty/],
      ["version https://git-lfs.github.com/spec/v1", "not-an-image", /git lfs pull/],
      [made("a.mp4", "-f lavfi -i sine=d=1"), "not-an-image", /no moving picture/],
      [made("a.mp4", "-f lavfi -i sine=d=1", cover), "not-an-image", /no moving picture/],
      [cut(whole), "damaged-image", /cut off/],
      [whole.subarray(0, -9), "damaged-image", /cut off/],
      [cut(made("a.mp4", noise)), "damaged-image", /cut off/],
      [cut(made("a.mp4", noise, "-g 10 -movflags frag_keyframe+empty_moov")), "damaged-image", /cut off/],
      [cut(made("a.webm", noise, "-deadline realtime")), "damaged-image", /cut off/],
      [made("a.mp4", "-f lavfi -i color=s=16x16:r=1:d=301"), "over-limit", /301 seconds.*300.*limits\.seconds/],
      [
        made("a.mp4", "-f lavfi -i color=s=16x16:d=1 -f lavfi -i anullsrc=r=8000:d=400"),
        "over-limit",
        /40[01] seconds/,
      ],
      [whole, "over-limit", /limits\.bytes/, { limits: { bytes: 1000 } }],
      [whole, "over-limit", /limits\.pixels/, { limits: { pixels: 1000 } }],
      [whole, "invalid-field", /A clip has no aspect or lightbox/, {}, { aspect: 1, lightbox: true, link: false }],
      [whole, "ffmpeg-missing", /cannot be run as .*nowhere.*apt install/, { video: { ffmpeg: "nowhere" } }],
    ];
    for (const [bytes, code, message, options, fields] of CASES) {
      // The variable overrides the option.
      if (options?.video && process.env.FFMPEG_PATH) continue;
      const shop = workshop(options);
      await assert.rejects(clip(bytes, fields, { shop }), (error) => {
        assert.match(error.message, message);
        return error instanceof FigureError && error.code === code && error.message.includes("clip.mp4: ");
      });
      assert.deepEqual(existsSync(join(shop.dir, "out")) ? readdirSync(join(shop.dir, "out")) : [], []);
    }
  });
});
