import { answerChallenge } from './digest.ts';
import type { Request } from './syntax/message.ts';
import type { Answer } from './transactions/client.ts';

/** Which header holds each kind of challenge, and which its answer. */
const KINDS = new Map([
  [401, { asked: 'www-authenticate', answered: 'Authorization' }],
  [407, { asked: 'proxy-authenticate', answered: 'Proxy-Authorization' }],
]);

/**
 * Sends a request, and again when it is challenged. A proxy and the server behind it may each do
 * that once, and the last request then answers both (RFC 3261 section 22.3).
 */
export async function askWithLogin(
  ask: (request: Request) => Promise<Answer>,
  request: Request,
  { user, password }: { user?: string; password?: string },
): Promise<Answer> {
  if (user === undefined || password === undefined) return ask(request);
  /** By the header that answers them. */
  const met = new Map<string, { challenges: string[]; uses: number }>();
  let answer = await ask({ ...request, headers: request.headers.copy() });
  for (;;) {
    const kind = KINDS.get(answer.status);
    if (!kind || met.has(kind.answered)) return answer;
    met.set(kind.answered, { challenges: answer.headers.all(kind.asked), uses: 0 });

    const headers = request.headers.copy().set('CSeq', `${met.size + 1} ${request.method}`);
    for (const [name, each] of met) {
      const credentials = answerChallenge(each.challenges, request, user, password, ++each.uses);
      if (credentials === undefined) return answer;
      headers.add(name, credentials);
    }
    answer = await ask({ ...request, headers });
  }
}
