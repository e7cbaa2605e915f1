from_conda_forge syft=1
install -D "$scratch/conda/bin/syft" usr/local/bin/syft
