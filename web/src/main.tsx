import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { App } from './App'
import './styles/base.css'
import './styles/controls.css'
import './styles/layout.css'
import './styles/resource.css'
import './styles/document.css'

const root = document.getElementById('app')
if (!root) throw new Error('index.html has no #app element')

createRoot(root).render(
  <StrictMode>
    <App />
  </StrictMode>,
)
