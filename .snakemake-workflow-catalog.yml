usage:
  mandatory-flags:
    desc: A deployed workflow needs the package hfbcore, of the same tag, installed beside Snakemake.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
