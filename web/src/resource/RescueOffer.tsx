// Offers edits that the server will not take. They stay in this browser until they are downloaded or discarded.

import { useEffect, useState } from 'react'
import { saveAs } from '../api/files'
import { Confirm } from '../components/buttons'
import { unsavedCopies } from '../room/copies'
import { giveUpCopy, type Rescue } from '../room/rescue'

export function RescueOffer({ title, rescue, named }: { title: string; rescue: Rescue; named?: boolean }) {
  const [discarded, setDiscarded] = useState<Rescue>()
  if (discarded === rescue) return null

  const download = () => {
    saveAs(`${title}.txt`, rescue.text)
    rescue.release()
  }
  const discard = async () => {
    rescue.release()
    setDiscarded(rescue)
  }
  return (
    <div className="callout row">
      <span className="grow" role="alert">
        Your last changes {named && `to “${title}” `}were not saved.
      </span>
      <button type="button" onClick={download}>
        Download your text
      </button>
      <Confirm label="Discard changes" warning="They are deleted from this browser for good." run={discard} />
    </div>
  )
}

/** For what cannot be opened: an offer for each copy in the scope that has unsaved edits. */
export default function StrandedEdits({ scope }: { scope: string }) {
  const [found, setFound] = useState<{ name: string; title: string; rescue: Rescue | undefined }[]>([])
  useEffect(() => {
    let isCurrent = true
    const reading = unsavedCopies(scope).map(async ({ name, title }) => ({
      name,
      title,
      rescue: await giveUpCopy(name),
    }))
    void Promise.all(reading).then((all) => isCurrent && setFound(all))
    return () => void (isCurrent = false)
  }, [scope])

  return found.map(
    ({ name, title, rescue }) => rescue && <RescueOffer key={name} named title={title} rescue={rescue} />,
  )
}
