// A value that follows typing only once it pauses, so that not every key makes a request.

import { useEffect, useState } from 'react'

export function useSettled(value: string) {
  const [settled, setSettled] = useState(value)
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), 200)
    return () => clearTimeout(timer)
  }, [value])
  return settled
}
