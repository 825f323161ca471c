import { sweep } from '../sweep/pass.js';

export const handler = sweep;
