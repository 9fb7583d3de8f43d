export function percent(share: number): string {
  // Rounded down, so that only no loss at all reads as 100%.
  return `${(Math.floor(share * 1000 + 1e-9) / 10).toLocaleString()}%`;
}

export function rate(perSecond: number): string {
  const digits = perSecond < 100 ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: 0 };
  return perSecond.toLocaleString(undefined, digits);
}
