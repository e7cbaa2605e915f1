unpack python3 python3-venv
# As in the public image, `python` and `pip` exist, and pip may install anywhere.
ln -s python3 usr/bin/python
rm usr/lib/python3.13/EXTERNALLY-MANAGED
mkdir -p usr/local/bin usr/local/lib/python3.13/dist-packages
python3 -m zipfile --extract usr/share/python-wheels/pip-*.whl usr/local/lib/python3.13/dist-packages
printf '#!/bin/sh\nexec python3 -m pip "$@"\n' >usr/local/bin/pip
chmod +x usr/local/bin/pip
cat usr/share/ca-certificates/mozilla/*.crt >etc/ssl/certs/ca-certificates.crt
