import { adminRoutes } from '../admin/routes.js';
import { serve } from '../http/serve.js';

export const handler = serve(adminRoutes, (request) => request.parameters);
