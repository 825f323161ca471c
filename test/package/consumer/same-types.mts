// The lone helper's Webhook is written out by the packing script. It must be the type that the contract infers.

import type { Webhook } from 'job-manager/worker';
import type { Webhook as WrittenOut } from '../worker-consumer/node_modules/job-manager-worker/types/client/worker/index.js';

/** Stricter than assigning each to the other, which `any` or a lost optional member would pass. */
type Identical<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

export const isIdentical: Identical<Webhook, WrittenOut> = true;
