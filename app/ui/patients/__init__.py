"""The Patients page: choose, add or change a patient, and see their visits."""
