// Writes a canvas's frames as WebM. Each is encoded at its own time, however slow the machine is.

const FRAME_RATE = 30;

/** An EBML element whose content is whole numbers, texts and other blobs. */
function ebml(id, ...content) {
  const eight = (value) => new BigUint64Array([value]);
  const bigEndian = (words) => new Uint8Array(words.buffer).reverse();
  const body = new Blob(content.map((part) => (typeof part === "number" ? bigEndian(eight(BigInt(part))) : part)));
  const name = bigEndian(eight(BigInt(id)));
  return new Blob([name.slice(name.findIndex(Boolean)), bigEndian(eight((1n << 56n) + BigInt(body.size))), body]);
}

class Video {
  constructor(canvas) {
    Object.assign(this, { canvas, size: { width: canvas.width, height: canvas.height }, frames: 0, clusters: [] });
    const output = (chunk) => {
      const data = new Uint8Array(chunk.byteLength);
      chunk.copyTo(data);
      const block = ebml(0xa3, Uint8Array.of(0x81, 0, 0, chunk.type === "key" ? 0x80 : 0), data);
      this.clusters.push(ebml(0x1f43b675, ebml(0xe7, Math.round(chunk.timestamp / 1000)), block));
    };
    // A failure also makes the next call throw.
    this.encoder = new VideoEncoder({ output, error: () => {} });
    this.encoder.configure({ codec: "vp8", ...this.size, bitrate: 12e6, framerate: FRAME_RATE });
  }

  /** Takes what the canvas shows, and lets the page and the encoder catch up. */
  async add() {
    const frame = new VideoFrame(this.canvas, { timestamp: Math.round((1e6 * this.frames) / FRAME_RATE) });
    this.encoder.encode(frame, { keyFrame: this.frames++ % (2 * FRAME_RATE) === 0 });
    frame.close();
    do await new Promise((resume) => setTimeout(resume));
    while (this.encoder.encodeQueueSize > 2);
  }

  async finish() {
    await this.encoder.flush();
    this.encoder.close();
    const milliseconds = new Uint8Array(new Float64Array([(1000 * this.frames) / FRAME_RATE]).buffer).reverse();
    const info = ebml(0x1549a966, ebml(0x2ad7b1, 1e6), ebml(0x4489, milliseconds), ebml(0x4d80, "proxcov"), ebml(0x5741, "proxcov"));
    const picture = ebml(0xe0, ebml(0xb0, this.size.width), ebml(0xba, this.size.height));
    const track = ebml(0xae, ebml(0xd7, 1), ebml(0x73c5, 1), ebml(0x83, 1), ebml(0x86, "V_VP8"), picture);
    const segment = ebml(0x18538067, info, ebml(0x1654ae6b, track), new Blob(this.clusters));
    return new Blob([ebml(0x1a45dfa3, ebml(0x4282, "webm"), ebml(0x4287, 2), ebml(0x4285, 2)), segment], { type: "video/webm" });
  }
}
