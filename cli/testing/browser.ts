import { chromium } from 'playwright-core';
import { findProgram } from '../run/toolchain.ts';

export function launchChromium() {
  const executablePath = process.env.CHROMIUM ?? findProgram('chromium');
  if (!executablePath) throw new Error('There is no chromium on the PATH: install it, or set CHROMIUM.');
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'], timeout: 100_000 });
}
