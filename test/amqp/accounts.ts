// The users and virtual hosts with which the broker starts.

/** Its password has what a URL, JSON or Latin-1 would spoil. */
export const PUBLISHER = { username: 'jobs@example', password: 'p@ss:w/ö%2F"rd\\ #?한' };
export const READER = { username: 'reader', password: 'may-not-publish' };
export const OTHER_HOST = 'billing/eu';

const grant = ({ username }, vhost, write) => ({ user: username, vhost, configure: '.*', read: '.*', write });

export const DEFINITIONS = {
  users: [PUBLISHER, READER].map(({ username, password }) => ({ name: username, password, tags: '' })),
  vhosts: [{ name: '/' }, { name: OTHER_HOST }],
  permissions: [grant(PUBLISHER, '/', '.*'), grant(PUBLISHER, OTHER_HOST, '.*'), grant(READER, '/', '^$')],
};
