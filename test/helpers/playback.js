import { inTab } from "./browser.js";

/** Runs in the page. Each frame is drawn in a box of the clip's first size, on white, as a page shows it. */
async function read({ base64, times, listens }) {
  const video = document.createElement("video");
  const once = (name) =>
    new Promise((resolve, reject) => {
      video.addEventListener(name, resolve, { once: true });
      video.onerror = () => reject(new Error(video.error.message));
    });
  video.src = URL.createObjectURL(new Blob([Uint8Array.from(atob(base64), (each) => each.charCodeAt(0))]));
  await once("loadeddata");
  const { videoWidth: width, videoHeight: height } = video;
  const frames = [];
  for (const time of width ? times : []) {
    video.currentTime = time;
    await Promise.all([
      once("seeked"),
      new Promise((resolve) => video.requestVideoFrameCallback(resolve) && setTimeout(resolve, 2000)),
    ]);
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    const context = canvas.getContext("2d");
    context.fillStyle = "white";
    context.fillRect(0, 0, width, height);
    const scale = Math.min(width / video.videoWidth, height / video.videoHeight);
    const [across, down] = [video.videoWidth * scale, video.videoHeight * scale];
    context.drawImage(video, (width - across) / 2, (height - down) / 2, across, down);
    frames.push(canvas.toDataURL().split(",")[1]);
  }
  let pitch = 0;
  if (listens) {
    const audio = new AudioContext();
    const analyser = audio.createAnalyser();
    audio.createMediaElementSource(video).connect(analyser).connect(audio.destination);
    video.currentTime = 0;
    await video.play();
    const levels = new Uint8Array(analyser.frequencyBinCount);
    while (!pitch && !video.ended) {
      await new Promise((resolve) => setTimeout(resolve, 50));
      analyser.getByteFrequencyData(levels);
      const peak = Math.max(...levels);
      if (peak > 150) pitch = Math.round((levels.indexOf(peak) * audio.sampleRate) / analyser.fftSize / 1000);
    }
    await audio.close();
  }
  return { width, height, duration: video.duration, frames, pitch };
}

/** Gives `run` a function that plays a clip in Chromium: its frames at `times` as PNGs, and its pitch in kHz. */
export function withPlayer(run) {
  return inTab({}, async (tab) => {
    // Sound needs a gesture.
    await tab.mouse.click(1, 1);
    return run(async (bytes, times = [0], listens = false) => {
      const played = await tab.evaluate(read, { base64: bytes.toString("base64"), times, listens });
      return { ...played, frames: played.frames.map((frame) => Buffer.from(frame, "base64")) };
    });
  });
}
