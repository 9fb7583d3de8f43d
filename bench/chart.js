const [LEFT, WIDTH, ROW, BAR] = [170, 440, 64, 20];
const [OURS, THEIRS] = ['#2563eb', '#94a3b8'];

function bar(y, name, rate, most, colour) {
  const width = Math.round((WIDTH * rate) / most);
  return [
    `<rect x="${LEFT}" y="${y}" width="${width}" height="${BAR}" fill="${colour}"/>`,
    `<text x="${LEFT + width + 8}" y="${y + 15}">${name} ${Math.round(rate).toLocaleString('en')}</text>`,
  ];
}

/** An SVG with a pair of bars for each of `{ name, peerName, ours, theirs }`, in messages a second. */
export function chartOf(results) {
  const most = Math.max(...results.flatMap(({ ours, theirs }) => [ours, theirs]));
  const rows = results.flatMap(({ name, peerName, ours, theirs }, i) => {
    const y = 48 + i * ROW;
    return [
      `<text x="16" y="${y + BAR + 6}" font-weight="bold">${name}</text>`,
      ...bar(y, 'Reachbook', ours, most, OURS),
      ...bar(y + BAR + 2, peerName, theirs, most, THEIRS),
    ];
  });
  const size = `width="${LEFT + WIDTH + 150}" height="${44 + results.length * ROW}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="14" fill="#0f172a">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<text x="16" y="26" fill="#475569">Messages a second, median of the runs</text>',
    ...rows,
    '</svg>\n',
  ].join('\n');
}
