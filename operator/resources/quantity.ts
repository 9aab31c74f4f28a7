/** Sums of Kubernetes quantities. client-node's parser throws on such ordinary ones as 1.5Gi. */

const QUANTITY = /^\+?(\d+\.?\d*|\.\d+)(?:([KMGTPE])i|([numkMGTPE])|[eE]([-+]?\d{1,2}))?$/;
const POWERS_OF_TEN: Record<string, number> = { n: -9, u: -6, m: -3, k: 3, M: 6, G: 9, T: 12, P: 15, E: 18 };

/** In thousandths, rounded up as Kubernetes does. What is no quantity counts as 0: the API server refuses its pod. */
export function thousandths(quantity: string | number): bigint {
  const [, digits = '0', binary, decimal, exponent = '0'] = QUANTITY.exec(`${quantity}`) ?? [];
  const [whole = '', fraction = ''] = digits.split('.');
  const power = 3 - fraction.length + (decimal ? (POWERS_OF_TEN[decimal] ?? 0) : Number(exponent));
  const value = BigInt(whole + fraction) * 1024n ** BigInt(binary ? 'KMGTPE'.indexOf(binary) + 1 : 0);
  const scale = 10n ** BigInt(Math.abs(power));
  return power >= 0 ? value * scale : (value + scale - 1n) / scale;
}

export const quantityOf = (amount: bigint): string => (amount % 1000n === 0n ? `${amount / 1000n}` : `${amount}m`);
