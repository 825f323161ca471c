import type { Credentials } from '../aws/client.js';
import type { Message } from './message.js';
import { credentialsFor, inWords } from './role.js';
import { failed, type Delivery, type Target } from './target.js';

/** A target that takes the webhook's body in one call to AWS. Its test is a real message, marked as a test. */
export function publishing(publish: (message: Message, credentials?: Credentials) => Promise<void>): Target {
  async function send(message: Message): Promise<Delivery> {
    try {
      await publish(message, await credentialsFor(message));
      return {};
    } catch (error) {
      return failed(`The message could not be sent: ${inWords(error)}`);
    }
  }
  return {
    send,
    async test(message) {
      const { result } = await send(message);
      return { reachable: !result, error: result?.error };
    },
  };
}
