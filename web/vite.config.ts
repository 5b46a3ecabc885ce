import react from '@vitejs/plugin-react'
import { defineConfig } from 'vite'

const server = 'http://127.0.0.1:4455'

export default defineConfig({
  plugins: [react()],
  // The content security policy forbids `data:` URLs, which inlined assets would be.
  build: { assetsInlineLimit: 0, chunkSizeWarningLimit: 1000 },
  // `npm run dev` talks to a server that is running with its default address.
  server: { proxy: { '/api': server, '/hocuspocus': { target: server, ws: true } } },
})
