kind: wandb
project: ${oc.env:WANDB_PROJECT,elnet}
entity: null
group: ${oc.env:WANDB_RUN_GROUP,null} # null groups the runs of a sweep under its folder's name
offline: false # record locally, to upload later with `wandb sync`
