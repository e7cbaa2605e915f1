file:
  /public/site.css:
    exists: true
