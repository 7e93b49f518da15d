import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Book } from "../wallet/book.ts";
import { t } from "../words.ts";
import { Fault, useAction } from "./parts.tsx";
import { later } from "./way.ts";

const frameMillis = 120;

interface Detector { detect(source: HTMLVideoElement): Promise<{ rawValue: string }[]> }

/** reader returns what finds a code in a frame: the system's own detector where there is one, and else the library. */
async function reader(): Promise<(video: HTMLVideoElement) => Promise<string | undefined>> {
  const { decodeQR } = await later();
  const { BarcodeDetector } = window as { BarcodeDetector?: new (options: { formats: string[] }) => Detector };
  const canvas = document.createElement("canvas");
  const context = canvas.getContext("2d", { willReadFrequently: true });
  return async (video) => {
    try {
      const [found] = (await (BarcodeDetector && new BarcodeDetector({ formats: ["qr_code"] }).detect(video).catch(() => []))) ?? [];
      if (found || !context) return found?.rawValue;
      [canvas.width, canvas.height] = [video.videoWidth, video.videoHeight];
      context.drawImage(video, 0, 0);
      return decodeQR(context.getImageData(0, 0, canvas.width, canvas.height));
    } catch {
      return undefined; // most frames hold no code
    }
  };
}

/** A Camera passes each new code that it sees to take, as it does a text that is pasted. */
export function Camera({ book, take }: { book?: Book; take: (text: string) => unknown }): JSX.Element {
  const video = useRef<HTMLVideoElement>(null);
  const [blind, setBlind] = useState(false);
  const action = useAction(book);
  const latest = useRef(take);
  latest.current = take;

  useEffect(() => {
    const leaving = new AbortController();
    const watch = async (screen: HTMLVideoElement, stream: MediaStream): Promise<void> => {
      screen.srcObject = stream;
      const [read] = await Promise.all([reader(), screen.play()]);
      for (let last: string | undefined; !leaving.signal.aborted;) {
        const text = await read(screen);
        if (text !== undefined && text !== last) action.run(() => latest.current((last = text)));
        await new Promise((resume) => setTimeout(resume, frameMillis));
      }
    };
    const open = async (): Promise<void> => {
      const stream = await navigator.mediaDevices.getUserMedia({ video: { facingMode: "environment", width: { ideal: 1280 } } });
      try {
        if (video.current) await watch(video.current, stream);
      } finally {
        for (const track of stream.getTracks()) track.stop();
      }
    };
    open().catch(() => { setBlind(true); });
    return () => { leaving.abort(); };
  }, []);

  const paste = (event: SubmitEvent): void => {
    event.preventDefault();
    const text = new FormData(event.currentTarget as HTMLFormElement).get("code") as string;
    action.run(() => take(text.trim()));
  };
  return (
    <section class="card fields" aria-busy={action.busy || undefined}>
      {blind ? <p class="banner warn">{t("phone.no_camera")}</p> : <video ref={video} muted playsInline aria-label={t("phone.camera")} />}
      <Fault action={action} />
      <form class="search" onSubmit={paste}>
        <label class="grow">{t("phone.paste")}<input name="code" autocomplete="off" autocapitalize="none" spellcheck={false} required /></label>
        <button id="submit" class="quiet">{t("action.continue")}</button>
      </form>
    </section>
  );
}
