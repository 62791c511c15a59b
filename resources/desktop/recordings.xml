<?xml version="1.0" encoding="UTF-8"?>
<!-- Only formats that hold nothing but signals: a claim on CSV or Excel files would take them from the spreadsheet. -->
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-edf">
    <comment>EDF recording</comment>
    <glob pattern="*.edf"/>
  </mime-type>
  <mime-type type="application/x-bdf">
    <comment>BDF recording</comment>
    <!-- Bitmap fonts have the same ending, so the first bytes decide. -->
    <glob pattern="*.bdf"/>
    <magic><match type="string" offset="1" value="BIOSEMI"/></magic>
  </mime-type>
  <mime-type type="application/x-biopac-acq">
    <comment>BIOPAC AcqKnowledge recording</comment>
    <glob pattern="*.acq"/>
  </mime-type>
  <mime-type type="application/x-wfdb-header">
    <comment>WFDB record</comment>
    <sub-class-of type="text/plain"/>
    <glob pattern="*.hea"/>
  </mime-type>
</mime-info>
