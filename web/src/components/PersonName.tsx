// A person in a list. The username is shown too, because anyone can take any display name.

import type { Person } from '../api/types'
import { nameOf } from '../wording'

export function PersonName({ person, remark }: { person: Person; remark?: string }) {
  const details = [person.display_name && person.username, remark].filter(Boolean)
  return (
    <span className="grow">
      {nameOf(person)}
      {details.length > 0 && <small>{details.join(' · ')}</small>}
    </span>
  )
}
